"""Driving Chromium."""

from tests.support.market import PASSWORD


def sign_in(page, user):
    """Sign in through the form, as whoever was signed in before."""
    page.goto("about:blank")  # or a request of the last page could bring its cookies back
    page.context.clear_cookies()
    page.goto("/sign-in/")
    page.get_by_label("Username").fill(user.username)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(lambda url: "/sign-in/" not in url)
