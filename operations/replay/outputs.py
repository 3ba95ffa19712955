"""Writing a replay's results."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from accounts.models import Notice
from bidding.models import Bid
from bidding.selectors.awards import awards
from bidding.selectors.bids import RECEIPT_ORDER, with_status
from core.areas import Market
from core.hours import local_date
from core.models import DutyRecord
from core.sheets import write_csv
from settlement.files import file_of
from settlement.imem.inputs import members_of
from settlement.imem.selectors import standings
from settlement.models import Document, DocumentFile, Line
from settlement.models.documents import MONTHLY_KINDS
from settlement.runs.models import MarketPeriod

BILLS = (Document.Kind.DAILY, Document.Kind.TERM, Document.Kind.PRELIMINARY, Document.Kind.FINAL)


def write_outputs(folder: Path, *, now: datetime) -> None:
    (folder / "statements").mkdir(parents=True, exist_ok=True)
    for name, headings, rows in _tables(now):
        (folder / name).write_bytes(write_csv(headings.split(), rows))
    for statement in Document.objects.filter(kind__in=MONTHLY_KINDS).select_related("participant"):
        code = re.sub(r"[^\w-]", "_", statement.participant.code)
        for file_format in DocumentFile.Format:
            name = f"{statement.period}-{code}-{statement.number}.{file_format}"
            (folder / "statements" / name).write_bytes(file_of(statement, file_format).content)


def holds() -> list[tuple[str, str]]:
    """Return each held duty's title with each of its reasons."""
    held = DutyRecord.objects.filter(state=DutyRecord.State.HELD).order_by("due_at")
    return [(record.title, reason) for record in held for reason in record.reasons]


def _tables(now: datetime) -> Iterator[tuple[str, str, Iterable[Sequence[Any]]]]:
    bids = with_status(Bid.objects.select_related("participant").order_by(*RECEIPT_ORDER), now=now)
    yield (
        "bids.csv",
        "participant received_at date status reasons",
        ((bid.participant.code, bid.received_at, bid.delivery_date, bid.status, " ".join(bid.reasons)) for bid in bids),
    )
    yield (
        "awards.csv",
        "date hour participant kw php_per_kwh",
        awards()
        .order_by("delivery_date", "hour", "participant__code")
        .values_list("delivery_date", "hour", "participant__code", "kw", "day_ahead_price"),
    )
    lines = Line.objects.select_related("document__participant", "document__corrects").defer(
        "workings", "document__hourly", "document__corrects__hourly"
    )
    yield (
        "lines.csv",
        "market document period participant line amount number",
        (
            (bill.market, bill.kind, _period(bill), bill.participant.code, line.code, line.amount, bill.number)
            for line in lines.filter(document__kind__in=BILLS)
            if (bill := line.document)
        ),
    )
    yield (
        "memos.csv",
        "market issued participant number corrects line amount",
        (
            (
                memo.market,
                local_date(memo.issued_at),
                memo.participant.code,
                memo.number,
                corrected.number,
                line.code,
                line.amount,
            )
            for line in lines.filter(document__kind=Document.Kind.MEMO)
            if (corrected := (memo := line.document).corrects)
        ),
    )
    yield (
        "notices.csv",
        "market issued participant kind amount due",
        (
            (each.market, local_date(each.issued_at), each.participant.code, each.kind, each.amount, each.due_at)
            for each in Notice.objects.select_related("participant").order_by("id")
        ),
    )
    yield "contracts.csv", "period declarer basis", _contract_bases(now)
    yield "held.csv", "duty reason", holds()


def _contract_bases(now: datetime) -> Iterator[tuple[str, str, str]]:
    """A declarer that may still submit or correct has no basis yet."""
    for market_period in MarketPeriod.objects.filter(market=Market.IMEM).order_by("name"):
        members = members_of(market_period.period)
        for pk, standing in standings(market_period.period, members).items():
            if pk in members and (standing.open_until is None or standing.open_until < now):
                yield market_period.name, members[pk].code, standing.basis


def _period(bill: Document) -> object:
    return bill.first_date if bill.kind == Document.Kind.DAILY else bill.period
