"""Projecting the current period's exposure, and warning before there is a margin call. This goes beyond the manual."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction

from accounts.models import Participant
from core import dated
from core.areas import Market
from core.hours import Period, Slot, Span, days, format_day, format_slots
from core.locks import lock
from core.money import ZERO, format_peso, round_money
from ledger.models import Account
from ledger.selectors import balances
from prudential.models.security import Projection
from prudential.rules.projection import METHOD, WARNING_PCT, is_near_cover, projected_bill
from prudential.selectors.exemptions import exempt_among
from prudential.selectors.projections import outlooks, unstated_periods
from prudential.selectors.requirements import secured_members
from prudential.services.assessments import PRICE
from prudential.services.security_notices import how_to_deposit, tell
from settlement.imem import inputs
from settlement.imem.rules import method
from settlement.imem.rules.market import PORTFOLIO, Member
from settlement.runs.cut import Cut
from settlement.runs.timetable import Timetable

FEE = "imem_fee_php_per_mwh"
FIGURES = ("hours_loaded", "hours_unpriced", "amount_so_far", "bill", "made_at")


@transaction.atomic
def project_exposure(*, now: datetime) -> list[str]:
    """Project every period that has no statement yet. Returns what is missing for those that could not be."""
    lock("projection")
    cut = inputs.as_it_stands(now)  # so that no load has to wait; each brings another projection
    gaps = [gap for each in unstated_periods() for gap in _project(each.period, cut)]
    _warn(list(secured_members()), now=now)
    return list(dict.fromkeys(gaps))


@dataclass
class SoFar:
    """A party's loaded hours, summed. `unvalued` are those with neither a price nor an assumed one."""

    first_date: date
    hours: int = 0
    unpriced: int = 0
    amount: Decimal = ZERO
    unvalued: list[Slot] = field(default_factory=list)


def _project(period: Period, cut: Cut) -> Iterator[str]:
    fees = dated.values_between(FEE, period.first_date, period.last_date)
    projections = []
    for pk, so_far in _sum_days(period, cut, fees).items():
        if fees[so_far.first_date] is None:
            yield f"The setting {FEE} has no value for {format_day(so_far.first_date)}."
        elif so_far.unvalued:
            yield f"No IMEM day-ahead price, and no setting {PRICE}, for {format_slots(so_far.unvalued)}."
        else:
            bill = projected_bill(
                amount_so_far=so_far.amount, hours_loaded=so_far.hours, hours_in_period=len(period.slots)
            )
            figures = zip(
                FIGURES, (so_far.hours, so_far.unpriced, round_money(so_far.amount), bill, cut.now), strict=True
            )
            projections.append(Projection(participant_id=pk, period=str(period), **dict(figures)))
    Projection.objects.bulk_create(
        projections, update_conflicts=True, unique_fields=["participant", "period"], update_fields=FIGURES
    )


def _sum_days(period: Period, cut: Cut, fees: Mapping[date, Any]) -> dict[int, SoFar]:
    """Only one day of the market is in memory at a time. Allocations are expanded again only when they change."""
    members = inputs.members_of(period)
    members = {pk: each for pk, each in members.items() if each.settled_as in members}
    meters: dict[int, list[Member]] = defaultdict(list)
    for each in members.values():
        if each.kind != PORTFOLIO:
            meters[each.settled_as].append(each)
    prices, assumed = inputs.prices_of(period, cut), dated.values_between(PRICE, period.first_date, period.last_date)
    changes, allocated_date = inputs.allocation_changes(period, cut, members), period.first_date
    contracts: Mapping[int, Mapping[Slot, Decimal]] = {}
    found: dict[int, SoFar] = {}
    for day in days(period.first_date, period.last_date):
        if day in changes:
            allocated = inputs.allocations_of(Span(day, day), cut, members, members)
            allocated_date, contracts = day, method.contract_totals(allocated, members)
        quantities = inputs.quantities_of(Span(day, day), cut, members)
        for pk, own in meters.items():
            needed = [*own, *quantities.resources_by_host.get(pk, ())]
            if not (loaded := set.intersection(*(set(quantities.metered[each.id]) for each in needed))):
                continue
            so_far, day_ahead = found.setdefault(pk, SoFar(day)), prices[members[pk].grid_id]
            unpriced = [slot for slot in loaded if slot not in day_ahead]
            so_far.hours += len(loaded)
            so_far.unpriced += len(unpriced)
            if unpriced and assumed[day] is None:
                so_far.unvalued += unpriced
            elif fees[day] is not None:
                contract_mwh = contracts.get(pk, {})
                hours = method.traded_hours(
                    members[pk],
                    meters=own,
                    quantities=quantities,
                    contract_mwh={slot: contract_mwh.get((allocated_date, slot[1]), ZERO) for slot in loaded},
                    prices={slot: day_ahead[slot].value if slot in day_ahead else assumed[day] for slot in loaded},
                    fees=fees,
                )
                so_far.amount += sum((hour.energy + hour.market_fee for hour in hours), ZERO)
    return found


def _warn(members: list[Participant], *, now: datetime) -> None:
    ids = [member.pk for member in members]
    exempt, ahead = exempt_among(members, at=now), outlooks(ids, now=now)
    security = balances(ids, market=Market.IMEM, account=Account.SECURITY, at=now)
    for member in members:
        for outlook in ahead[member.pk]:
            if member.pk in exempt or not is_near_cover(exposure=outlook.exposure, security=security[member.pk]):
                continue
            projection = outlook.projection
            statement_date = Timetable(Period.parse(projection.period)).preliminary_date
            tell(
                member,
                f"From the {projection.hours_loaded} hours loaded so far, your exposure for {projection.period_label} "
                f"is projected at {format_peso(outlook.exposure)}. That is {WARNING_PCT}% or more of your prudential "
                f"security of {format_peso(security[member.pk])}.",
                "This is not a Margin Call, and nothing is due. One follows if your Actual Exposure exceeds your "
                f"security at the preliminary statement of {format_day(statement_date)}. To avoid that, add security "
                f"or prepay before then. {how_to_deposit(member)}",
                METHOD,
                kind="exposure_warning",
                key=f"exposure-warning:{member.pk}:{projection.period}",
                subject=f"Early warning: your projected exposure for {projection.period_label} is high",
                clause="",
                amount=outlook.exposure,
                now=now,
            )
