"""Actual Exposure (BSM 7.2.3.2, ruling P2)."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from core.areas import Market
from core.money import ZERO
from prudential.selectors.standing import Standing, standings
from settlement.debts.rules import INTEREST
from settlement.models import Document


@dataclass(frozen=True)
class Exposure:
    """Every part is zero or more. With `unrated_from_date`, the interest lacks the days from then on (ruling G7)."""

    at: datetime
    statement: Document | None  # the latest preliminary statement
    preliminary: Decimal  # what it shows as due, until its final statement takes its place in `unpaid`
    unpaid: Decimal
    interest: Decimal
    credit: Decimal
    security: Decimal
    unrated_from_date: date | None

    @property
    def amount(self) -> Decimal:
        """Below zero when the account's credit is more than all the rest."""
        return self.preliminary + self.unpaid + self.interest - self.credit

    @property
    def headroom(self) -> Decimal:
        """Below zero, it is what a Margin Call would ask for."""
        return self.security - self.amount


def actual_exposure(
    participant_ids: Collection[int], *, at: datetime, market: str = Market.IMEM
) -> dict[int, Exposure]:
    """Return each participant's exposure at a moment, past or present, in a fixed number of queries."""
    return {pk: exposure_of(each) for pk, each in standings(participant_ids, market=market, at=at).items()}


def exposure_of(standing: Standing) -> Exposure:
    preliminaries = [each for each in standing.statements if each.kind == Document.Kind.PRELIMINARY]
    settled = {each.period for each in standing.statements if each.kind == Document.Kind.FINAL}
    latest = preliminaries[-1] if preliminaries else None
    outstanding = standing.quoted.debts.outstanding()
    return Exposure(
        at=standing.at,
        statement=latest,
        preliminary=max(-latest.total, ZERO) if latest and latest.period not in settled else ZERO,
        unpaid=sum((left for debt, left in outstanding if debt.kind != INTEREST), ZERO),
        interest=sum((left for debt, left in outstanding if debt.kind == INTEREST), ZERO),
        credit=standing.quoted.debts.credit(),
        security=standing.security_held,
        unrated_from_date=min(standing.quoted.unrated.values(), default=None),
    )
