"""Driving Chromium."""

from accounts.models import Authenticator
from tests.support.market import PASSWORD
from tests.support.second_factor import code_of, give_authenticator


def sign_in(page, user):
    """Sign in through the form, as whoever was signed in before. Staff are given an authenticator, and use it."""
    if user.is_staff:
        Authenticator.objects.filter(user=user).delete()  # or a second sign-in within 30 s would repeat a code
        key = give_authenticator(user)
    page.goto("about:blank")  # or a request of the last page could bring its cookies back
    page.context.clear_cookies()
    page.goto("/sign-in/")
    page.get_by_label("Username").fill(user.username)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    if user.is_staff:
        page.get_by_label("Code").fill(code_of(key))
        page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(lambda url: "/sign-in/" not in url)
