"""Who has paid a period's final statements, as of a moment (BSM 5.2.1.1). Only cleared funds count (5.2.3.4)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import Sum

from accounts.models import Participant
from core.money import ZERO
from prudential.selectors.standing import Owed, Standing, standings
from settlement.models import Document
from settlement.payments.models import ManualPayment
from settlement.runs.models import Run
from settlement.runs.selectors import statements_of


@dataclass(frozen=True)
class Collected:
    """`due` is `paid` + `drawn` + `owed.principal`. `prepaid` is what of `paid` came before the statement."""

    participant: Participant
    owed: Owed
    due: Decimal
    prepaid: Decimal
    drawn: Decimal
    paid_at: datetime | None
    has_lapsed: bool
    has_defaulted: bool
    in_clearing: Decimal

    @property
    def paid(self) -> Decimal:
        return self.due - self.drawn - self.owed.principal

    @property
    def state(self) -> tuple[str, str]:
        """A label and its tone."""
        if self.owed.is_overdue:
            return "In default", "bad"
        if self.owed.principal:
            return "Part paid" if self.paid else "Unpaid", "warn"
        if self.has_lapsed:
            return "Paid late" if self.has_defaulted else "Drawn from security", "info"
        return "Paid", "good"


@dataclass(frozen=True)
class Collection:
    run: Run
    rows: list[Collected]

    @property
    def due(self) -> Decimal:
        return _total(each.due for each in self.rows)

    @property
    def paid(self) -> Decimal:
        return _total(each.paid for each in self.rows)

    @property
    def drawn(self) -> Decimal:
        return _total(each.drawn for each in self.rows)

    @property
    def unpaid(self) -> Decimal:
        return _total(each.owed.principal for each in self.rows)

    @property
    def interest(self) -> Decimal:
        return _total(each.owed.interest for each in self.rows)

    @property
    def behind(self) -> list[Collected]:
        return [each for each in self.rows if each.owed.total]


def _total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def collection_of(run: Run, *, now: datetime) -> Collection:
    """Return a final run's payers, those who owe most first, in a fixed number of queries."""
    market = run.market_period.market
    statements = list(statements_of(run).filter(total__lt=0).select_related("participant").defer("hourly"))
    found = standings([each.participant_id for each in statements], market=market, at=now, with_later=True)
    cheques = ManualPayment.objects.filter(market=market, purpose="account", state=ManualPayment.State.CLEARING)
    in_clearing = dict(cheques.values_list("participant").annotate(Sum("amount")))
    rows = [
        collected(each, found[each.participant_id], in_clearing=in_clearing.get(each.participant_id, ZERO))
        for each in statements
    ]
    return Collection(run, sorted(rows, key=lambda row: (-row.owed.total, row.participant.code)))


def collected(statement: Document, standing: Standing, *, in_clearing: Decimal = ZERO) -> Collected:
    debts, owed = standing.charged.debts, standing.owed(statement)
    lapses = [each for each in standing.course.lapses if each.key == statement.pk]
    paid_at = [
        each.at
        for each in standing.course.movements
        if each.amount > 0 and debts.was_paid_toward(statement.number, each.at)
    ]
    return Collected(
        participant=statement.participant,
        owed=owed,
        due=-statement.total,
        prepaid=min(
            -statement.total - debts.unpaid(statement.entry_id, statement.issued_at), -statement.total - owed.principal
        ),
        drawn=_total(each.drawn for each in lapses),
        paid_at=max(paid_at, default=None),
        has_lapsed=bool(lapses),
        has_defaulted=any(each.in_default for each in lapses),
        in_clearing=in_clearing,
    )
