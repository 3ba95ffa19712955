"""What each creditor would lose if one participant paid nothing (BSM 6.2.2, 7.2.5.1; ruling I9)."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from accounts.models import Participant
from core.areas import Market
from core.money import ZERO
from ledger.selectors import balance
from prudential.rules.payouts import Pot, share_out
from prudential.selectors.requirements import security_of
from settlement.runs.models import Run


class Loss(NamedTuple):
    creditor: Participant
    owed: Decimal
    paid: Decimal

    @property
    def lost(self) -> Decimal:
        return self.owed - self.paid

    @property
    def lost_pct(self) -> Decimal:
        return self.lost * 100 / self.owed


@dataclass(frozen=True)
class WhatIf:
    run: Run
    due: Decimal
    prepaid: Decimal
    drawn: Decimal
    fees: Decimal
    fees_paid: Decimal
    losses: list[Loss]

    @property
    def in_default(self) -> Decimal:
        return self.due - self.prepaid - self.drawn

    @property
    def fees_lost(self) -> Decimal:
        return self.fees - self.fees_paid


def what_if_unpaid(participant: Participant, *, now: datetime) -> WhatIf | None:
    """Work it out on the latest statements, with everybody else paying in full. None if there are no statements.

    What it has paid ahead counts. Once those statements' deadline has passed they stand for a period like theirs.
    """
    runs = Run.objects.filter(market_period__market=Market.IMEM, state=Run.State.ISSUED, issued_at__lte=now)
    run = runs.select_related("market_period").order_by("market_period__name", "issued_at").last()
    if run is None:
        return None
    results = run.results.select_related("participant").defer("lines").order_by("-total", "participant__code")
    totals = {result.participant: result.total for result in results}
    due = max(-totals.get(participant, ZERO), ZERO)
    is_on_account = run.due_at is not None and now <= run.due_at
    credit = balance(participant, market=Market.IMEM, at=now) + (due if is_on_account else ZERO)
    prepaid = min(max(credit, ZERO), due)
    drawn = min(max(security_of(participant, at=now), ZERO), due - prepaid)
    from_others = sum((-total for each, total in totals.items() if total < 0 and each != participant), ZERO)
    pot = Pot(retained=run.retained_total, collected_principal=from_others + prepaid + drawn)
    owed = {each: total for each, total in totals.items() if total > 0}
    parts = share_out(pot, owed={each.code: total for each, total in owed.items()})
    losses = [Loss(each, total, parts[each.code].principal) for each, total in owed.items()]
    return WhatIf(run, due, prepaid, drawn, run.retained_total, pot.kept, losses)
