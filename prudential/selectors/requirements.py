"""Average Exposure as determined and as the statements show it, and the security held against it."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet

from accounts.models import Participant, User
from core.areas import Market
from core.hours import Period
from ledger.models import Account
from ledger.selectors import balance
from prudential.models.security import Assessment, AverageExposure
from prudential.rules import requirements
from prudential.rules.requirements import Dated
from settlement.models import Document
from settlement.runs.selectors import issued_runs


def secured_members() -> QuerySet[Participant]:
    """Return the IMEM members who get a statement: a portfolio answers for its generators (BSM 8.2)."""
    members = Participant.objects.filter(markets__contains=[Market.IMEM])
    return members.exclude(kind=Participant.Kind.GENERATOR, portfolio__isnull=False)


def is_secured(participant: Participant | None) -> bool:
    """Say whether it is one of `secured_members`."""
    if participant is None or Market.IMEM not in participant.markets:
        return False
    return not (participant.kind == Participant.Kind.GENERATOR and participant.portfolio_id)


def has_prudential_page(user: User) -> bool:
    return is_secured(user.participant)


def security_of(participant: Participant, *, at: datetime) -> Decimal:
    return balance(participant, market=Market.IMEM, account=Account.SECURITY, at=at)


def determinations(participant_ids: Collection[int]) -> dict[int, list[Dated]]:
    """Return each participant's Average Exposure as steps in time, those still to come included."""
    decided: dict[int, list[Dated]] = defaultdict(list)
    for each in AverageExposure.objects.filter(participant__in=participant_ids).order_by("id"):
        decided[each.participant_id].append(Dated(each.from_date, each.amount))
    return {pk: requirements.without_overridden(decided[pk]) for pk in participant_ids}


def average_exposure_on(participant: Participant, day: date) -> Decimal | None:
    return requirements.amount_on(day, determinations([participant.pk])[participant.pk])


@dataclass(frozen=True)
class Record:
    """The last six periods that have final statements, and each participant's totals for them by period."""

    periods: list[Period] = field(default_factory=list)
    totals: dict[int, dict[str, Decimal]] = field(default_factory=dict)

    def average(self, participant_id: int) -> Decimal:
        return requirements.average_exposure(self.totals.get(participant_id, {}).values())


def recent_record(participant_ids: Collection[int], *, at: datetime) -> Record:
    last = issued_runs(Market.IMEM).filter(issued_at__lte=at).values_list("market_period__name", flat=True).last()
    if not last:
        return Record()
    periods = [Period.parse(last).shift(-back) for back in reversed(range(requirements.PERIODS))]
    statements = Document.objects.filter(
        market=Market.IMEM,
        kind=Document.Kind.FINAL,
        participant__in=participant_ids,
        period__in=[str(period) for period in periods],
        issued_at__lte=at,
    )
    totals: dict[int, dict[str, Decimal]] = {}
    for pk, period, total in statements.order_by("period").values_list("participant", "period", "total"):
        totals.setdefault(pk, {})[period] = total
    return Record(periods, totals)


def open_assessments() -> QuerySet[Assessment]:
    return Assessment.objects.filter(state__in=Assessment.OPEN).select_related("participant")


def readable_assessments(user: User) -> QuerySet[Assessment]:
    rows = Assessment.objects.select_related("participant", "bar")
    return rows.filter(participant=user.participant_id) if user.participant_id else rows.none()
