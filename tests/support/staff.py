"""Comparing what staff see before and after something that must stay sealed."""

import re

import time_machine

# A CSRF token, or the key that a form makes up against double clicks.
ONE_TIME_VALUE = re.compile(r'\b[A-Za-z0-9]{64}\b|(?<=value=")[0-9a-f-]{32,36}(?=")')


def as_seen(client, user, urls, *, now):
    """Return each page as a user sees it with the clock stopped, less what differs on every visit."""
    with time_machine.travel(now.timestamp(), tick=False):
        client.force_login(user)
        return {url: ONE_TIME_VALUE.sub("", client.get(url).getvalue().decode(errors="replace")) for url in urls}
