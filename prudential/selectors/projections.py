"""The stored projections, set against what each participant owes and holds now."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import Q, QuerySet

from core.areas import Market
from core.money import ZERO
from ledger.selectors import balances
from prudential.models.security import Projection
from prudential.rules.projection import projected_exposure
from settlement.models import Document
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.selectors import issued_runs


@dataclass(frozen=True)
class Outlook:
    projection: Projection
    overdue: Decimal
    free_credit: Decimal

    @property
    def exposure(self) -> Decimal:
        return projected_exposure(bill=self.projection.bill, overdue=self.overdue, free_credit=self.free_credit)


def unstated_periods() -> QuerySet[MarketPeriod]:
    """Return the periods that have data but no statement yet. From the 26th to the 7th there are two."""
    stated = Run.objects.filter(state=Run.State.ISSUED).values("market_period")
    return MarketPeriod.objects.filter(market=Market.IMEM).exclude(pk__in=stated).order_by("name")


def outlooks(participant_ids: Collection[int], *, now: datetime) -> dict[int, list[Outlook]]:
    """Credit goes to the closest period first (BSM 7.2.3.6): to one with a preliminary statement, then to these."""
    found: dict[int, list[Outlook]] = defaultdict(list)
    current = Projection.objects.filter(participant__in=participant_ids, period__in=unstated_periods().values("name"))
    if not (projections := list(current.order_by("period"))):
        return found
    finalised = issued_runs(Market.IMEM).values("market_period__name")
    coming = Document.objects.filter(
        Q(kind=Document.Kind.FINAL, due_at__gte=now) | Q(kind=Document.Kind.PRELIMINARY) & ~Q(period__in=finalised),
        market=Market.IMEM,
        participant__in=participant_ids,
        total__lt=0,
    )
    billed: dict[tuple[int, str], Decimal] = defaultdict(Decimal)
    for pk, kind, total in coming.values_list("participant", "kind", "total"):
        billed[pk, kind] -= total
    standing = balances(participant_ids, market=Market.IMEM, at=now)
    for each in projections:
        pk = each.participant_id
        spoken_for = billed[pk, Document.Kind.PRELIMINARY] + sum(earlier.projection.bill for earlier in found[pk])
        overdue = max(-standing[pk] - billed[pk, Document.Kind.FINAL], ZERO)
        found[pk].append(Outlook(each, overdue, max(standing[pk] - spoken_for, ZERO)))
    return found
