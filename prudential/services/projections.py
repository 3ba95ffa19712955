"""Projecting the current period's exposure, and warning before there is a margin call. This goes beyond the manual."""

from collections.abc import Iterator
from datetime import datetime

from django.db import transaction

from accounts.models import Participant
from core import dated
from core.areas import Market
from core.hours import Period, format_day, format_slots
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
from settlement.imem.rules.market import PORTFOLIO
from settlement.runs.cut import Cut
from settlement.runs.timetable import Timetable

FEE = "imem_fee_php_per_mwh"


@transaction.atomic
def project_exposure(*, now: datetime) -> list[str]:
    """Project every period that has no statement yet. Returns what is missing for those that could not be."""
    lock("projection")
    cut = inputs.all_there_is(now)
    gaps = [gap for each in unstated_periods() for gap in _project(each.period, cut)]
    _warn(list(secured_members()), now=now)
    return list(dict.fromkeys(gaps))


def _project(period: Period, cut: Cut) -> Iterator[str]:
    members = inputs.members_of(period)
    members = {pk: each for pk, each in members.items() if each.settled_as in members}
    quantities, prices = inputs.quantities_of(period, cut, members), inputs.prices_of(period, cut)
    contracts = method.contract_totals(inputs.allocations_of(period, cut, members, members), members)
    fees, assumed = (dated.values_between(name, period.first_date, period.last_date) for name in (FEE, PRICE))
    for party in (each for each in members.values() if each.settled_as == each.id):
        meters = [each for each in members.values() if each.settled_as == party.id and each.kind != PORTFOLIO]
        needed = [*meters, *quantities.resources_by_host.get(party.id, ())]
        loaded = set.intersection(*(set(quantities.metered[each.id]) for each in needed)) if needed else set()
        if not loaded:
            continue
        day_ahead = prices[party.grid_id]
        unpriced = loaded - day_ahead.keys()
        if fees[min(loaded)[0]] is None:
            yield f"The setting {FEE} has no value for {format_day(min(loaded)[0])}."
        elif missing := [slot for slot in unpriced if assumed[slot[0]] is None]:
            yield f"No IMEM day-ahead price, and no setting {PRICE}, for {format_slots(missing)}."
        else:
            hours = method.traded_hours(
                party,
                meters=meters,
                quantities=quantities,
                contract_mwh=contracts[party.id],
                prices={slot: assumed[slot[0]] if slot in unpriced else day_ahead[slot].value for slot in loaded},
                fees=fees,
            )
            so_far = sum((hour.energy + hour.market_fee for hour in hours), ZERO)
            bill = projected_bill(amount_so_far=so_far, hours_loaded=len(loaded), hours_in_period=len(period.slots))
            figures = {"hours_loaded": len(loaded), "hours_unpriced": len(unpriced), "bill": bill}
            figures |= {"amount_so_far": round_money(so_far), "made_at": cut.now}
            Projection.objects.update_or_create(participant_id=party.id, period=str(period), defaults=figures)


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
