"""What the page of a document shows, to its addressee and to staff alike."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render

from core.web import SignedInRequest, date_from
from settlement import selectors
from settlement.drafts import Workings
from settlement.grounds import Grounds, grounds_of
from settlement.hourly import hours_of
from settlement.layout import Layout
from settlement.models import Document, Line
from settlement.views.workings import Shown, shown


@dataclass(frozen=True)
class Explained:
    """`carried` is the bill or memo that a statement's line reports."""

    line: Line
    carried: Document | None = None
    number: int = 0

    @property
    def workings(self) -> Shown | None:
        return self._shown(Workings.restored(self.line.workings))

    @cached_property
    def grounds(self) -> Grounds:
        return grounds_of(self.line)

    @property
    def entry_workings(self) -> Shown | None:
        return self._shown(self.grounds.workings)

    @property
    def hours(self) -> list[tuple[str, Shown]]:
        return [(title, table) for title, hours in self.grounds.hours.items() if (table := self._shown(hours))]

    def _shown(self, workings: Workings) -> Shown | None:
        document = self.line.document
        is_one_day = document.first_date == document.last_date and document.kind != Document.Kind.CHARGE
        return shown(workings, without=["date"] if is_one_day else [])


def explanation(request: SignedInRequest, document: Document) -> dict[str, Any]:
    layout = Layout(document)
    items = {
        line: Explained(line, layout.gathered.get(line.entry_id), number)
        for number, line in enumerate(layout.lines, start=1)
    }
    return {
        "document": document,
        "layout": layout,
        "sections": [(section, [items[line] for line in section.lines]) for section in layout.sections],
        "memos": document.memos.defer("hourly").order_by("id"),
        "statement": None if layout.is_monthly else selectors.statement_of(document),
        "question_deadline": selectors.question_deadline(document),
        **_hours(request, document),
    }


def carried_bill(request: SignedInRequest, statement: Document) -> HttpResponse:
    """The inside of a statement's line, fetched when it is opened: a month of hours is too much to send unasked."""
    bill = next((each for each in Layout(statement).gathered.values() if each.number == request.GET["bill"]), None)
    if bill is None:
        raise Http404("This statement has no such bill.")
    context: dict[str, Any] = {"items": [Explained(line) for line in bill.lines.all()]}
    return render(request, "settlement/parts/carried.html", context | _all_hours(Workings.restored(bill.hourly)))


def opened_line(request: SignedInRequest, document: Document) -> HttpResponse:
    """The hours and the inputs behind a line, likewise fetched when it is opened. Lines are counted from 1."""
    lines = {str(number): line for number, line in enumerate(document.lines.all(), start=1)}
    if request.GET["line"] not in lines:
        raise Http404("This document has no such line.")
    return render(request, "settlement/parts/grounds.html", {"item": Explained(lines[request.GET["line"]])})


def _hours(request: SignedInRequest, document: Document) -> dict[str, Any]:
    """The hourly inputs, a day at a time."""
    hours = hours_of(document) if document.is_settlement else Workings.restored(document.hourly)
    dates = [record.get("date") for record in hours.records()]
    choices = sorted(set(filter(None, dates)))
    if not choices:
        return _all_hours(hours)
    day = date_from(request.GET.get("day"), default=choices[0])
    if day not in choices:
        raise Http404("This document has no hours on that day.")
    rows = [row for row, each in zip(hours.rows, dates, strict=True) if each == day]
    return _all_hours(Workings(hours.headings, rows)) | {"hour_days": choices, "hour_day": day}


def _all_hours(hours: Workings) -> dict[str, Any]:
    """Set the figures apart from the columns that name their files and rows."""
    names = {heading.name for heading in hours.headings}
    sources = {name for name in names if name.endswith("source")}
    date = {"date"} if len({record.get("date") for record in hours.records()}) < 2 else set()
    return {
        "hours": shown(hours, without=date | sources),
        "sources": shown(hours, without=date | (names - sources - {"date", "hour"})) if sources else None,
    }
