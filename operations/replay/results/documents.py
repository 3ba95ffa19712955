"""lines.csv, memos.csv and notices.csv."""

from collections.abc import Iterator
from datetime import datetime

from accounts.models import Notice
from core.hours import local_date
from operations.replay.results.table import ResultTable
from settlement.models import Document, Line

Kind = Document.Kind


def tables(now: datetime) -> Iterator[ResultTable]:
    bills = Line.objects.filter(document__kind__in=(Kind.DAILY, Kind.TERM, Kind.PRELIMINARY, Kind.FINAL)).values_list(
        *(f"document__{name}" for name in ("market", "kind", "period", "first_date", "participant__code", "number")),
        "code",
        "amount",
    )
    yield ResultTable(
        "lines.csv",
        "market document period participant line amount number",
        (
            (market, kind, day if kind == Kind.DAILY else period, participant, code, amount, number)
            for market, kind, period, day, participant, number, code, amount in bills
        ),
    )
    memos = Line.objects.filter(document__kind=Kind.MEMO).values_list(
        *(f"document__{name}" for name in ("market", "issued_at", "participant__code", "number", "corrects__number")),
        "code",
        "amount",
    )
    yield ResultTable(
        "memos.csv",
        "market issued participant number corrects line amount",
        ((market, local_date(issued_at), *rest) for market, issued_at, *rest in memos),
    )
    notices = Notice.objects.order_by("id").values_list(
        "market", "issued_at", "participant__code", "kind", "amount", "due_at"
    )
    yield ResultTable(
        "notices.csv",
        "market issued participant kind amount due",
        ((market, local_date(issued_at), *rest) for market, issued_at, *rest in notices),
    )
