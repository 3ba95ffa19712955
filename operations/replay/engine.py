"""The replay's clock: it jumps from one arrival or duty to the next."""

import heapq
from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from itertools import count
from typing import NamedTuple

from django.db.models import QuerySet

from core import agenda, approval
from core.hours import at, format_day, local_date
from core.loading import Report, Table
from core.loading.context import Arrival
from core.loading.services import faults_of, keep, load
from core.models import Approval, DutyRecord, Upload
from core.sheets import BadFile
from operations.replay.remembered import RememberedAgenda

BEGINNING = at(date(1990, 1, 1))


class InputFile(NamedTuple):
    table: Table
    name: str
    content: bytes
    enclosures: Mapping[str, bytes] | None = None


class DutyFailed(Exception):
    """A duty raised an error, so the replay's results would be incomplete."""


class Replay:
    def __init__(self, *, start: datetime = BEGINNING, skip: Collection[str] = ()) -> None:
        """`skip` names duties to leave for later."""
        self._skip = skip
        self.now = start
        self._arrivals: list[tuple[datetime, int, Arrival]] = []
        self._order = count()
        self._reports: list[tuple[str, Report]] = []

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: {warning}" for name, report in self._reports for warning in report.warnings]

    def where(self) -> str:
        return f"Replaying: at {format_day(local_date(self.now))}"

    def load(self, files: Iterable[InputFile], *, date_order: str = "") -> None:
        """Load files as if they were there from the start, approved. Rows with a time wait for it. Raises BadFile."""
        for table, name, content, enclosures in sorted(files, key=lambda file: (file.table.rank, file.name)):
            upload = keep(table=table, name=name, content=content, by=None, now=self.now, date_order=date_order)
            report = load(upload, now=self.now, schedule=self.schedule, enclosures=enclosures)
            if upload.state == Upload.State.FAULTY:
                raise BadFile(name, faults_of(upload))
            self._reports.append((name, report))
        self._approve_all()

    def schedule(self, moment: datetime, arrival: Arrival) -> None:
        heapq.heappush(self._arrivals, (moment, next(self._order), arrival))

    def run(self, until: datetime) -> None:
        """Play all up to and including a moment. What arrives at an instant comes before its duties."""
        with (remembered := RememberedAgenda(until, skip=self._skip)).watching():
            self._approve_all()
            while True:
                # A held task is tried again only once something has woken it: here mere time changes nothing.
                ready = [item for item in remembered.pending() if not (item.record and item.record.retry_at)]
                next_duty_at = max(ready[0].task.due_at, self.now) if ready else until
                if self._arrivals and self._arrivals[0][0] <= next_duty_at:
                    self._deliver(max(self._arrivals[0][0], self.now))
                elif ready:
                    self.now = next_duty_at
                    self.perform(item := self.choose(ready))
                    remembered.forget(item.duty)
                else:
                    self.now = max(until, self.now)
                    return
                if remembered.was_written(Approval):
                    self._approve_all()

    def choose(self, ready: list[agenda.Item]) -> agenda.Item:
        return ready[0]

    def perform(self, item: agenda.Item) -> None:
        record = agenda.run_task(item.duty.name, item.task, now=self.now)
        if record is None or record.state == DutyRecord.State.FAILED:
            raise DutyFailed(f"{item.task.title} failed: {' '.join(record.reasons) if record else 'it is locked'}")

    def to_approve(self) -> QuerySet[Approval]:
        return Approval.objects.filter(state=Approval.State.WAITING)

    def approve(self, waiting: Approval) -> None:
        approval.approve(waiting, by=None, now=self.now)

    def _deliver(self, moment: datetime) -> None:
        self.now = moment
        while self._arrivals and self._arrivals[0][0] <= moment:
            heapq.heappop(self._arrivals)[2](moment)

    def _approve_all(self) -> None:
        while waiting := self.to_approve().order_by("id").first():
            self.approve(waiting)
