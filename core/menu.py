"""The portal's menu, to which each app adds its pages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.http import HttpRequest
from django.urls import reverse

if TYPE_CHECKING:
    from accounts.models import User


@dataclass(frozen=True)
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


ENTRIES: list[Entry] = []


def register(entry: Entry) -> None:
    ENTRIES.append(entry)


def portal_menu(request: HttpRequest) -> list[Link]:
    user = request.user if request.user.is_authenticated else None
    entries = [entry for entry in ENTRIES if entry.shown_to is None or (user and entry.shown_to(user))]
    urls = {entry: reverse(entry.url_name) for entry in sorted(entries, key=lambda entry: entry.place)}
    above = [url for url in urls.values() if request.path == url or (url != "/" and request.path.startswith(url))]
    current = max(above, key=len, default=None)
    return [
        Link(entry.label, url, url == current, entry.badge(user) if entry.badge and user else 0)
        for entry, url in urls.items()
    ]
