"""A wait of over a second is shown, and only while it lasts."""

from threading import Event

import pytest
from playwright.sync_api import expect

from core import exports
from tests.support.browser import sign_in


@pytest.fixture
def release(monkeypatch):
    """Holds up an export until it is called."""
    may_end, write = Event(), exports.write_xlsx
    monkeypatch.setattr(exports, "write_xlsx", lambda sheets: may_end.wait(30) and write(sheets))
    yield may_end.set
    may_end.set()


def test_a_slow_download_counts_its_seconds_until_the_file_comes(page, officer, bidder, release):
    sign_in(page, officer)
    page.goto("/admin/accounts/participant/")
    # A page that is being left answers no question, so it reports for itself.
    page.evaluate("""() => {
        const note = document.getElementById("waiting");
        setInterval(() => note.checkVisibility() && console.log(note.innerText), 100);
    }""")

    with page.expect_download() as downloading:
        with page.expect_console_message(lambda said: "Working on it… 2 s" in said.text):
            page.locator("a[href*='export/xlsx']").click(no_wait_after=True)
        release()

    assert downloading.value.suggested_filename.endswith(".xlsx")
    expect(page.locator("#waiting")).to_be_hidden()


def test_a_jump_within_the_page_is_no_wait(page, officer):
    sign_in(page, officer)
    page.clock.install()
    page.goto("/admin/")

    page.get_by_role("link", name="Skip to the content").press("Enter")
    page.clock.run_for(3000)

    assert page.locator("#waiting").is_hidden()
