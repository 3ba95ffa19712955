"""The portal's menu, to which each app adds its pages."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from django.http import HttpRequest
from django.urls import reverse

if TYPE_CHECKING:
    from accounts.models import User


@dataclass(frozen=True, eq=False)
class Entry:
    """`shown_to` is None for a public page. `badge` counts what needs the user's attention there."""

    place: int
    label: str
    url_name: str
    shown_to: Callable[["User"], bool] | None
    badge: Callable[["User"], int] | None = None


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    current: bool
    badge: int


@dataclass(frozen=True)
class Section:
    heading: str
    links: list[Link]


# The headings in the order shown, each with the places that fall under it.
HEADINGS = {
    "": range(10),
    "Day-ahead market": (*range(10, 60), *range(80, 100)),
    "Monthly markets": range(72, 80),
    "Money": (*range(60, 72), *range(100, 110)),
    "Your company": range(110, 130),
}
MOST_WITHOUT_HEADINGS = 5

ENTRIES: list[Entry] = []


def register(entry: Entry) -> None:
    if not any(entry.place in places for places in HEADINGS.values()):
        raise ValueError(f"No heading of the menu has place {entry.place}, which {entry.label} asks for.")
    ENTRIES.append(entry)


@cache
def _url_of(url_name: str) -> str:
    return reverse(url_name)


def portal_menu(request: HttpRequest) -> list[Section]:
    user = request.user if request.user.is_authenticated else None
    entries = [entry for entry in ENTRIES if entry.shown_to is None or (user and entry.shown_to(user))]
    urls = {entry: _url_of(entry.url_name) for entry in sorted(entries, key=lambda entry: entry.place)}
    above = [url for url in urls.values() if request.path == url or (url != "/" and request.path.startswith(url))]
    current = max(above, key=len, default=None)
    links = {
        entry: Link(entry.label, url, url == current, entry.badge(user) if entry.badge and user else 0)
        for entry, url in urls.items()
    }
    if len(links) <= MOST_WITHOUT_HEADINGS:
        return [Section("", list(links.values()))]
    return [
        Section(heading, under)
        for heading, places in HEADINGS.items()
        if (under := [link for entry, link in links.items() if entry.place in places])
    ]
