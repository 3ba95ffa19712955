"""The hours behind several documents, put together so that they add up to what those documents bill."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal

from core.money import ZERO
from settlement.drafts import Heading, Workings
from settlement.models import Document
from settlement.selectors import gathered_by

BILLED_KWH = "billed_kwh"
DOCUMENT = Heading("document", "Document", "text")
# By kind: documents whose hours are too many to keep, and are read again from their pinned inputs.
HOUR_SOURCES: dict[str, Callable[[Document], Workings]] = {}


def hours_of(document: Document) -> Workings:
    """Return a document's own hours or, for a statement with none, those of the bills and memos that it gathers."""
    if document.kind in HOUR_SOURCES:
        return HOUR_SOURCES[document.kind](document)
    if document.hourly or document.kind != Document.Kind.STATEMENT:
        return Workings.restored(document.hourly)
    return gather_hours(gathered_by(document))


def gather_hours(documents: Iterable[Document]) -> Workings:
    """Return one table of what each document adds in each hour."""
    headings, records = {DOCUMENT.name: DOCUMENT}, []
    for document in documents:
        added = hours_added(document)
        headings |= {heading.name: heading for heading in added.headings}
        records += [record | {DOCUMENT.name: document.number} for record in added.records()]
    return Workings(list(headings.values()), [[record.get(name) for name in headings] for record in records])


def hours_added(document: Document) -> Workings:
    """Return a bill's hours, or the hours that a memo changes: their new inputs, and the change in kWh and amounts.

    A memo keeps the whole bill as recomputed, so its change is taken from the version before it.
    """
    hours = Workings.restored(document.hourly)
    if not (hours.rows and (bill := document.corrects)):
        return hours
    before = bill.memos.filter(pk__lt=document.pk).exclude(hourly={}).order_by("id").last() or bill
    earlier = {(row["date"], row["hour"]): row for row in Workings.restored(before.hourly).records()}
    summed = [heading.name for heading in hours.headings if heading.type == "amount" or heading.name == BILLED_KWH]
    rows = []
    for row in hours.records():
        was = earlier.get((row["date"], row["hour"]), {})
        change = {name: (row[name] or ZERO) - (was.get(name) or ZERO) or None for name in summed}
        if any(change.values()):
            rows.append(list((row | change).values()))
    return Workings(hours.headings, rows)


def kwh_by_date(documents: Iterable[Document]) -> dict[date, Decimal]:
    """Return the energy that documents bill, by the day it was drawn. Only a longer document's hours are read."""
    found: dict[date, Decimal] = defaultdict(Decimal)
    for document in documents:
        unplaced = document.kwh or ZERO
        for row in hours_added(document).records() if document.first_date < document.last_date else ():
            kwh = row.get(BILLED_KWH) or ZERO
            found[row["date"]] += kwh
            unplaced -= kwh
        found[document.last_date] += unplaced
    return {day: kwh for day, kwh in sorted(found.items()) if kwh}
