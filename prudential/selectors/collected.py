"""What has been collected for each period, from the ledger, and the payouts that it calls for (ruling I9)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Max, Sum

from core.business_days import BusinessDays
from core.hours import at, local_date
from core.money import ZERO
from prudential.models.payouts import Payout, PayoutShare
from prudential.rules.payouts import Part, Pot, share_out
from settlement.debts.rules import INTEREST, Debts
from settlement.debts.selectors import movements
from settlement.models import Document
from settlement.runs.models import Run
from settlement.runs.selectors import issued_runs
from settlement.runs.timetable import PREPARED_HOUR, Timetable


class Collected(NamedTuple):
    payout_at: datetime
    number: str
    principal: Decimal
    interest: Decimal


class Source(NamedTuple):
    """What has been collected of one final statement."""

    name: str
    number: str
    billed: Decimal
    principal: Decimal
    interest: Decimal


class Plan(NamedTuple):
    """A payout that is called for. Creditors go by code, and one that gets nothing has no part."""

    due_at: datetime
    pot: Pot
    owed: dict[str, Decimal]
    parts: dict[str, Part]


def prepare_at(payout_at: datetime, business_days: BusinessDays) -> datetime:
    """Noon of the business day before: the bank's files are in by then, and an officer has a day to approve."""
    return at(business_days.shift(local_date(payout_at), -1), PREPARED_HOUR)


@dataclass
class PeriodBook:
    """One final run's debtors and creditors. `paid` counts approved payouts, whether or not the bank has paid them."""

    run: Run
    timetable: Timetable
    first_payout_at: datetime
    debtors: list[Document] = field(default_factory=list)
    creditors: dict[str, Document] = field(default_factory=dict)
    collections: list[Collected] = field(default_factory=list)
    paid: dict[str, Part] = field(default_factory=dict)
    last_payout_at: datetime | None = None

    def _collected(self, until: datetime | None) -> list[Collected]:
        return [each for each in self.collections if until is None or each.payout_at <= until]

    def pot(self, until: datetime | None = None) -> Pot:
        """Return the totals of all collections, or of those that are to be paid out by a moment."""
        collected = self._collected(until)
        return Pot(
            retained=self.run.retained_total,
            collected_principal=sum((each.principal for each in collected), ZERO),
            collected_interest=sum((each.interest for each in collected), ZERO),
            paid_principal=sum((part.principal for part in self.paid.values()), ZERO),
            paid_interest=sum((part.interest for part in self.paid.values()), ZERO),
        )

    @property
    def billed(self) -> Decimal:
        return -sum((statement.total for statement in self.debtors), ZERO)

    @property
    def owed(self) -> dict[str, Decimal]:
        nothing = Part(ZERO, ZERO)
        return {code: each.total - self.paid.get(code, nothing).principal for code, each in self.creditors.items()}

    def sources(self, until: datetime) -> list[Source]:
        principal: dict[str, Decimal] = defaultdict(Decimal)
        interest: dict[str, Decimal] = defaultdict(Decimal)
        for each in self._collected(until):
            principal[each.number] += each.principal
            interest[each.number] += each.interest
        return [
            Source(each.participant.name, each.number, -each.total, principal[each.number], interest[each.number])
            for each in self.debtors
        ]

    def plans(self) -> Iterator[Plan]:
        """Yield the payouts that the collections so far call for, beyond those approved.

        Recoveries with one payout date are one payout. One that is recorded after a later one was approved takes
        that one's date.
        """
        earliest = self.last_payout_at or self.first_payout_at
        billed = {code: statement.total for code, statement in self.creditors.items()}
        owed, before = self.owed, self.pot()
        principal, interest = before.paid_principal, before.paid_interest
        for due_at in sorted({earliest, *(max(each.payout_at, earliest) for each in self.collections)}):
            pot = replace(self.pot(due_at), paid_principal=principal, paid_interest=interest)
            shared = share_out(pot, owed=owed, billed=billed)
            if parts := {code: part for code, part in shared.items() if any(part)}:
                yield Plan(due_at, pot, owed, parts)
                owed = {code: amount - shared[code].principal for code, amount in owed.items()}
                principal += sum(part.principal for part in parts.values())
                interest += sum(part.interest for part in parts.values())


def period_books(market: str, *, run: Run | None = None) -> list[PeriodBook]:
    """Return the book of each settled period of a market, or of one run, in a constant number of queries."""
    business_days, books = BusinessDays(), {}
    for each in [run] if run else issued_runs(market):
        if each.due_at:
            timetable = Timetable(each.market_period.period, business_days)
            books[each.market_period.name] = PeriodBook(each, timetable, timetable.payout_at(each.due_at))
    statements = Document.objects.filter(market=market, kind=Document.Kind.FINAL, period__in=books)
    columns = ("number", "period", "total", "participant__code", "participant__name")
    for statement in statements.select_related("participant").only(*columns).order_by("participant__code"):
        if statement.total < 0:
            books[statement.period].debtors.append(statement)
        elif statement.total > 0:
            books[statement.period].creditors[statement.participant.code] = statement
    _add_collections(market, list(books.values()))
    shares = PayoutShare.objects.filter(
        payout__state__in=Payout.COUNTED, payout__run__in=[book.run for book in books.values()]
    )
    sums = shares.values_list("statement__period", "participant__code").annotate(
        Sum("principal"), Sum("interest"), Max("payout__due_at")
    )
    for period, code, principal, interest, due_at in sums:
        book = books[period]
        book.paid[code] = Part(principal, interest)
        book.last_payout_at = max(due_at, book.last_payout_at or due_at)
    return list(books.values())


def period_book(run: Run) -> PeriodBook:
    return period_books(run.market_period.market, run=run)[0]


def _add_collections(market: str, books: list[PeriodBook]) -> None:
    """A statement's debt and its default interest both carry its number. What came early waits for the first payout."""
    book_of = {statement.number: book for book in books for statement in book.debtors}
    debtor_ids = {statement.participant_id for book in books for statement in book.debtors}
    for moved in movements(debtor_ids, market=market).values():
        for debt, settled_at, amount in Debts(moved).collections():
            if debt.kind in (Document.Kind.FINAL, INTEREST) and (book := book_of.get(debt.reference)):
                payout_at = max(book.timetable.payout_at(settled_at), book.first_payout_at)
                amounts = (ZERO, amount) if debt.kind == INTEREST else (amount, ZERO)
                book.collections.append(Collected(payout_at, debt.reference, *amounts))
