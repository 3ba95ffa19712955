"""What the page of a document shows, to its addressee and to staff alike."""

from dataclasses import dataclass
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render

from core.web import SignedInRequest, date_from
from settlement import selectors
from settlement.drafts import Workings
from settlement.hourly import hours_of
from settlement.layout import Layout
from settlement.models import Document, Line
from settlement.views.workings import Shown, shown


@dataclass(frozen=True)
class Explained:
    """`carried` is the bill or memo that a statement's line reports."""

    line: Line
    carried: Document | None = None

    @property
    def workings(self) -> Shown | None:
        document = self.line.document
        is_one_day = document.first_date == document.last_date
        return shown(Workings.restored(self.line.workings), without=["date"] if is_one_day else [])


def explanation(request: SignedInRequest, document: Document) -> dict[str, Any]:
    layout = Layout(document)
    return {
        "document": document,
        "layout": layout,
        "sections": [
            (section, [Explained(line, layout.gathered.get(line.entry_id)) for line in section.lines])
            for section in layout.sections
        ],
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
    if bill.first_date == bill.last_date:
        context |= _one_day(Workings.restored(bill.hourly))
    return render(request, "settlement/parts/carried.html", context)


def _hours(request: SignedInRequest, document: Document) -> dict[str, Any]:
    """The hourly inputs, a day at a time."""
    hours = hours_of(document) if document.is_settlement else Workings.restored(document.hourly)
    dates = [record.get("date") for record in hours.records()]
    choices = sorted(set(filter(None, dates)))
    if not choices:
        return _one_day(hours)
    day = date_from(request.GET.get("day"), default=choices[0])
    if day not in choices:
        raise Http404("This document has no hours on that day.")
    rows = [row for row, each in zip(hours.rows, dates, strict=True) if each == day]
    return _one_day(Workings(hours.headings, rows)) | {"hour_days": choices, "hour_day": day}


def _one_day(hours: Workings) -> dict[str, Any]:
    """Set the figures apart from the columns that name their files and rows."""
    names = {heading.name for heading in hours.headings}
    sources = {name for name in names if name.endswith("source")}
    return {
        "hours": shown(hours, without={"date", *sources}),
        "sources": shown(hours, without=names - sources - {"hour"}) if sources else None,
    }
