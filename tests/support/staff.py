"""Comparing what staff see before and after something that must stay sealed."""

import re

import time_machine

CSRF_TOKEN = re.compile(r"\b[A-Za-z0-9]{64}\b")


def as_seen(client, user, urls, *, now):
    """Return each page as a user sees it with the clock stopped, less the token that differs on every visit."""
    with time_machine.travel(now.timestamp(), tick=False):
        client.force_login(user)
        return {url: CSRF_TOKEN.sub("", client.get(url).text) for url in urls}
