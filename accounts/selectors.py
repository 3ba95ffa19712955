"""Reading participants, their agreements and their standing."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Q, QuerySet

from accounts import rules
from accounts.models import Agreement, Bar, Grid, MonthlyLoad, Participant
from core.prepared import among, prepared


def grids_by_code() -> dict[str, Grid]:
    return {grid.code.upper(): grid for grid in Grid.objects.all()}


def participants_by_code() -> dict[str, Participant]:
    return {participant.code.upper(): participant for participant in Participant.objects.select_related("grid")}


def agreements_in_force(day: date) -> QuerySet[Agreement]:
    return Agreement.objects.filter(
        Q(terminated_from=None) | Q(terminated_from__gt=day), from_date__lte=day, to_date__gte=day
    )


def maximum_bids(agreements: Iterable[Agreement]) -> dict[Agreement, rules.MaximumBid]:
    """Work out each agreement's Maximum Bid Allowed, in one query at most."""
    agreements = list(agreements)
    phase_two = [each.participant_id for each in agreements if each.phase == Agreement.Phase.NOT_SELF_GENERATING]
    monthly_kw: dict[int, dict[str, Decimal]] = defaultdict(dict)
    for participant_id, month, kw in _monthly_kw(participant_ids=phase_two) if phase_two else ():
        monthly_kw[participant_id][month] = kw
    return {
        each: rules.phase_one_mba(dependable_kw=each.dependable_kw, facility_limit_kw=each.facility_limit_kw)
        if each.phase == Agreement.Phase.SELF_GENERATING
        else rules.phase_two_mba(
            monthly_kw=monthly_kw[each.participant_id],
            start_date=each.from_date,
            facility_limit_kw=each.facility_limit_kw,
        )
        for each in agreements
    }


@prepared
def _monthly_kw(*, participant_ids: list[int]) -> QuerySet[MonthlyLoad, tuple[int, str, Decimal]]:
    return MonthlyLoad.objects.filter(among("participant", participant_ids)).values_list("participant", "month", "kw")


def months_on_record(participant_id: int) -> list[rules.Month]:
    rows = MonthlyLoad.objects.filter(participant=participant_id).values_list("month", "kw", "kwh")
    return [rules.Month(*row) for row in rows]


def working_of(agreement: Agreement) -> rules.Working:
    return rules.work_out(
        phase=agreement.phase,
        start_date=agreement.from_date,
        dependable_kw=agreement.dependable_kw,
        facility_limit_kw=agreement.facility_limit_kw,
        months=months_on_record(agreement.participant_id),
    )


def mba_kw_on(day: date, participant_ids: Collection[int]) -> dict[int, Decimal | None]:
    """Return the MBA of those of these participants that have an agreement in force on the day."""
    agreements = _agreements_of(participant_ids=list(participant_ids), day=day)
    return {agreement.participant_id: mba.kw for agreement, mba in maximum_bids(agreements).items()}


@prepared
def _agreements_of(*, participant_ids: list[int], day: date) -> QuerySet[Agreement]:
    return agreements_in_force(day).filter(among("participant", participant_ids))


def bars_at(moment: datetime, market: str) -> QuerySet[Bar]:
    return Bar.objects.filter(Q(lifted_at=None) | Q(lifted_at__gt=moment), market=market, from_at__lte=moment)
