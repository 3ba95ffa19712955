"""Receivables by how long they are overdue."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from accounts.models import Participant
from core.hours import end_of_day, local_date
from ledger.books import NOTHING
from ledger.models import Account, Entry
from ledger.selectors import balances
from settlement.debts.rules import Debts
from settlement.debts.selectors import movements

BANDS = ("Not overdue", "1–30 days", "31–60 days", "61–90 days", "Over 90 days")
BAND_LAST_DAYS = (0, 30, 60, 90)


class Receivable(NamedTuple):
    reference: str
    description: str
    document_id: int | None
    due_date: date
    days_overdue: int
    unpaid: Decimal


@dataclass(frozen=True)
class Debtor:
    participant: Participant
    receivables: list[Receivable]
    security: Decimal

    @property
    def bands(self) -> list[Decimal]:
        sums = [NOTHING] * len(BANDS)
        for each in self.receivables:
            sums[bisect_left(BAND_LAST_DAYS, each.days_overdue)] += each.unpaid
        return sums

    @property
    def total(self) -> Decimal:
        return sum(self.bands, NOTHING)


def ageing(*, market: str, as_of_date: date) -> list[Debtor]:
    """Return who owed what at the end of a day, largest first. A debt with no due date is due when it is made."""
    at = end_of_day(as_of_date)
    everybody = Participant.objects.in_bulk()
    owing = [pk for pk, amount in balances(everybody, market=market, at=at).items() if amount < 0]
    unpaid = {pk: Debts(moved).outstanding() for pk, moved in movements(owing, market=market, at=at).items()}
    entries = Entry.objects.filter(pk__in=[debt.entry_id for debts in unpaid.values() for debt, _ in debts])
    details = {row[0]: row[1:] for row in entries.values_list("pk", "description", "document", "document__due_at")}
    security = balances(owing, market=market, account=Account.SECURITY, at=at)
    debtors = []
    for pk, debts in unpaid.items():
        receivables = []
        for debt, left in debts:
            description, document_id, due_at = details[debt.entry_id]
            due_date = local_date(due_at or debt.at)
            days_overdue = max((as_of_date - due_date).days, 0)
            receivables.append(Receivable(debt.reference, description, document_id, due_date, days_overdue, left))
        debtors.append(Debtor(everybody[pk], receivables, security[pk]))
    return sorted(debtors, key=lambda debtor: (-debtor.total, debtor.participant.code))
