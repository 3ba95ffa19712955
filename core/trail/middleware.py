"""The one place where every download is noted, and every change that no service put into words.

A portal page's address is never kept, since it may hold a secret, and neither is anything that was posted.
"""

import logging
import re
from collections.abc import Callable
from email.message import Message
from functools import cache, partial
from typing import Any

from django.apps import apps
from django.db import DatabaseError, connection, models
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponseBase
from django.utils.text import capfirst

from core import clock
from core.bulk import copied
from core.trail.seals import FOR_GOOD, sealed_until
from core.trail.visits import VISIT, Visit
from core.trail.writing import Kind, note

logger = logging.getLogger(__name__)

View = Callable[[HttpRequest], HttpResponseBase]

READING = ("GET", "HEAD")
WRITE = re.compile(r'(INSERT INTO|UPDATE|DELETE FROM) "(\w+)"')
VERBS = {"INSERT INTO": "added", "UPDATE": "changed", "DELETE FROM": "deleted"}
# These follow from a change, or from mere reading, and are none themselves.
BOOKKEEPING = ("sessions.", "admin.", "core.Mail", "core.Counter", "core.StoredFile", "accounts.NoticeRead")
# A form that is refused is shown again, and whatever it wrote is undone.
DONE = (201, 204, 302, 303)


def trail(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        visit = Visit(request)
        outer = VISIT.set(visit)
        try:
            if request.method in READING:
                response = get_response(request)
            else:
                with connection.execute_wrapper(partial(_watch, visit)):
                    response = get_response(request)
        finally:
            VISIT.reset(outer)
        if response.status_code == 200 and (disposition := response.get("Content-Disposition")):
            _note_download(visit, disposition)
        elif visit.writes and not visit.is_noted and response.status_code in DONE:
            _note_writes(visit)
        return response

    return middleware


@cache
def _models_by_table() -> dict[str, type[models.Model]]:
    return {each._meta.db_table: each for each in apps.get_models() if not each._meta.label.startswith(BOOKKEEPING)}


def _watch(visit: Visit, execute: Callable[..., Any], sql: Any, *rest: Any) -> Any:
    write = WRITE.match(sql) if isinstance(sql, str) else None
    if write and (model := _models_by_table().get(write[2])):
        visit.writes.append((VERBS[write[1]], model))
    return execute(sql, *rest)


@receiver(copied)
def _watch_copy(sender: type[models.Model], **signal: Any) -> None:
    visit = VISIT.get()
    if visit and visit.request.method not in READING and sender._meta.db_table in _models_by_table():
        visit.writes.append((VERBS["INSERT INTO"], sender))


def _note_download(visit: Visit, disposition: str) -> None:
    """If this fails, the file is not sent."""
    header = Message()
    header["Content-Disposition"] = disposition
    _note(visit, Kind.DOWNLOAD, header.get_filename() or _page_of(visit.request), "Downloaded")


def _note_writes(visit: Visit) -> None:
    """The change is committed by now, so its answer goes out even if this fails."""
    done = ", ".join(dict.fromkeys(f"{model._meta.verbose_name} {verb}" for verb, model in visit.writes))
    try:
        _note(visit, Kind.CHANGE, _page_of(visit.request), capfirst(done))
    except DatabaseError:
        logger.error("A change could not be added to the trail.")


def _note(visit: Visit, kind: Kind, subject: str, action: str) -> None:
    request, rows = visit.request, visit.sealable_rows
    user = request.user if request.user.is_authenticated else None
    if user and user.is_staff:
        # An officer would miss its own entry, and so learn that a check behind the page had met a sealed bid.
        written = {model for _, model in visit.writes}
        rows = [row for row in rows if type(row) in written or sealed_until([row]) == FOR_GOOD]
    detail = request.get_full_path() if request.path.startswith("/admin/") else ""
    note(kind, subject, action, by=user, now=clock.now(), detail=detail, sealed_until=sealed_until(rows))


def _page_of(request: HttpRequest) -> str:
    name = request.resolver_match.url_name if request.resolver_match else None
    return f"Page: {(name or 'unnamed').replace('_', ' ')}"
