"""The agenda as a replay asks for it: hundreds of times, with little changed in between."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from django.db import connection, models

from core import agenda, bulk
from core.models import DutyRecord

READ = re.compile(r'(?:FROM|JOIN) "?(\w+)')
WRITTEN = re.compile(r'(?:INSERT INTO|UPDATE|DELETE FROM) "?(\w+)')
RECORDS = DutyRecord._meta.db_table


class RememberedAgenda:
    """Asks a duty for its tasks again only after a write to a table that it read, or to its own records.

    A replay is its database's only writer, so watching this connection's statements shows every change.
    """

    def __init__(self, until: datetime, *, skip: Collection[str]) -> None:
        self._until = until
        self._duties = [duty for duty in agenda.DUTIES.values() if duty.name not in skip]
        self._items: dict[str, list[agenda.Item]] = {}
        self._tables_read: dict[str, set[str]] = {}
        self._reading: set[str] | None = None
        self._written: set[str] = set()

    @contextmanager
    def watching(self) -> Iterator[None]:
        bulk.copied.connect(self._note_copy)
        try:
            with connection.execute_wrapper(self._note_statement):
                yield
        finally:
            bulk.copied.disconnect(self._note_copy)

    def forget(self, duty: agenda.Duty) -> None:
        self._items.pop(duty.name, None)

    def was_written(self, model: type[models.Model]) -> bool:
        """Say whether a table has changed since the agenda was last asked for."""
        return model._meta.db_table in self._written

    def pending(self) -> list[agenda.Item]:
        written, self._written = self._written, set()
        for duty in self._duties:
            known = self._items.get(duty.name)
            may_be_woken = RECORDS in written and any(item.record for item in known or ())
            if known is None or may_be_woken or self._tables_read[duty.name] & written - {RECORDS}:
                self._reading = self._tables_read[duty.name] = set()
                self._items[duty.name] = agenda.pending_of(duty, self._until)
                self._reading = None
        return agenda.in_order(item for items in self._items.values() for item in items)

    def _note_statement(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        if self._reading is not None:
            self._reading.update(READ.findall(sql))
        elif not sql.startswith("SELECT"):
            self._written.update(WRITTEN.findall(sql))
        return execute(sql, *rest)

    def _note_copy(self, sender: type[models.Model], **signal: object) -> None:
        self._written.add(sender._meta.db_table)
