"""Comparing what staff see before and after something that must stay sealed."""

import re

import time_machine

# A CSRF token, or the key that a form makes up against double clicks.
ONE_TIME_VALUE = re.compile(r'\b[A-Za-z0-9]{64}\b|(?<=value=")[0-9a-f-]{32,36}(?=")')
NEW_AUTHENTICATOR_KEY = re.compile(r'<div class="qr-code".*?id="key">[A-Z2-7 ]+', re.DOTALL)


def as_seen(client, user, urls, *, now):
    """Return each page as a user sees it with the clock stopped, less what differs on every visit."""
    with time_machine.travel(now.timestamp(), tick=False):
        client.force_login(user)
        pages = {url: client.get(url).getvalue().decode(errors="replace") for url in urls}
    return {url: ONE_TIME_VALUE.sub("", NEW_AUTHENTICATOR_KEY.sub("", page)) for url, page in pages.items()}
