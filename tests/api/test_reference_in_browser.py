"""The API reference, under the content security policy."""

from tests.support.api import System


def test_a_request_can_be_tried_from_the_reference_which_calls_no_other_host(page, live_server, bidder):
    system, asked = System(bidder, "read"), []
    page.on("request", lambda request: asked.append(request.url))

    page.goto("/api/v1/")
    page.click("button.authorize")
    page.fill(".modal-ux input", system.secret)
    for button in (".modal-ux button.authorize", ".btn-done", "text=Read your company", ".try-out__btn", ".execute"):
        page.click(button)

    assert "Example Steel" in page.inner_text(".live-responses-table")
    assert [url for url in asked if not url.startswith((live_server.url, "blob:"))] == []
