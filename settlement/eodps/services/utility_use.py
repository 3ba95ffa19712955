"""Billing a utility for awarded power that it used in its embedded customer's place (IRR 17i, ruling E10)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import cast

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, User
from accounts.notices import notify
from core import approval
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.hours import HOURS, Period, format_day, format_hours, local_date
from core.models import Approval
from core.money import ZERO, format_peso, format_quantity, round_money
from settlement.drafts import Draft, Heading, Held, LineDraft, Workings
from settlement.eodps.inputs import BillingInputs, CustomerDay
from settlement.eodps.models import Event, UtilityUse
from settlement.eodps.rules.events import covered_hours, undrawn_by_block, undrawn_by_hour
from settlement.eodps.services.daily import lock_billing
from settlement.models import Document
from settlement.services.documents import issue
from settlement.wording import at_rates, comes_to

CLAUSE = "E-ODPS IRR 17i"
HEADINGS = (
    Heading("date", "Date", "date"),
    Heading("hour", "Hour", "integer"),
    Heading("awarded_kw", "Awarded, kW", "quantity"),
    Heading("draw_kwh", "Customer's draw, kWh", "quantity"),
    Heading("kwh", "Used by the utility, kWh", "quantity"),
    Heading("grid_rate", "Grid rate", "price"),
    Heading("applicable_rate", "Applicable rate", "price"),
    Heading("php_per_kwh", "Off-slot rate", "price"),
    Heading("amount", "Amount, unrounded", "amount"),
    Heading("grid_rate_source", "Grid rate from", "text"),
    Heading("price_source", "Ex-post price from", "text"),
)


@dataclass(frozen=True)
class Undrawn:
    """What is left of a day's award after the customer's draw, events, and uses already recorded."""

    day: CustomerDay
    by_hour: dict[int, Decimal]
    by_block: dict[range, Decimal]


def undrawn_award(customer: Participant, day: date, *, now: datetime, but: UtilityUse | None = None) -> Undrawn:
    if customer.host_id is None:
        raise RefusedError(f"{customer} is not embedded in a utility's network.")
    try:
        metered = BillingInputs([customer], day, day, as_of=now).day(customer, day)
    except Held as held:
        raise RefusedError(f"The draw of {customer} is not known: {'; '.join(held.reasons)}.") from None
    if not metered.awards:
        raise RefusedError(f"{customer} has no award on {format_day(day)}.")
    used: dict[int, Decimal] = defaultdict(Decimal)
    for use in UtilityUse.objects.filter(customer=customer, date=day).exclude(state=UtilityUse.State.DROPPED):
        for hour, kwh in _hours_of(use).items() if use != but else ():
            used[hour] += kwh
    awarded_kw = {hour: award.kw for hour, award in metered.awards.items()}
    hours = undrawn_by_hour(awarded_kw=awarded_kw, draws=metered.draws, split=metered.split)
    blocks = undrawn_by_block(awarded_kw=awarded_kw, split=metered.split)
    return Undrawn(
        metered,
        {hour: max(kwh - used[hour], ZERO) for hour, kwh in hours.items()},
        {block: max(kwh - sum(used[hour] for hour in block), ZERO) for block, kwh in blocks.items()},
    )


def uses_during(event: Event) -> list[UtilityUse]:
    """Return the uses in an event's hours, which suggest that the power was there to be drawn."""
    uses = UtilityUse.objects.filter(customer=event.participant_id, date__gte=local_date(event.starts_at))
    return [
        use
        for use in uses.exclude(state=UtilityUse.State.DROPPED).select_related("utility", "customer")
        if any(
            hour in _hours_of(use)
            for _, hour in covered_hours(event.starts_at, event.ends_at, first_date=use.date, last_date=use.date)
        )
    ]


@transaction.atomic
def record_use(
    customer: Participant, day: date, *, kwh_by_hour: Mapping[int, Decimal], evidence: str, by: User, now: datetime
) -> Approval:
    """Send the charge to a second officer. The customer's own bill is untouched: it still pays its contract."""
    require_area(by, Area.BILLING)
    lock_billing()
    kwh_by_hour = {hour: kwh for hour, kwh in sorted(kwh_by_hour.items()) if kwh}
    if not kwh_by_hour:
        raise RefusedError("Enter the energy that the utility used in at least one hour.")
    line = _line(undrawn_award(customer, day, now=now), kwh_by_hour)
    use = UtilityUse.objects.create(
        customer=customer,
        utility_id=cast(int, customer.host_id),
        date=day,
        kwh_by_hour=kwh_by_hour,
        kwh=cast(Decimal, line.kwh),
        amount=line.amount,
        evidence=evidence,
    )
    return approval.request_approval(
        kind="utility_use",
        area=Area.BILLING,
        title=str(use),
        facts=[
            ("Billed to", str(use.utility)),
            *(
                (f"Hour {row['hour']}", f"{format_quantity(row['kwh'])} kWh at ₱{row['php_per_kwh']:,.4f}")
                for row in line.workings.records()
            ),
            ("Amount", format_peso(-line.amount)),
            ("Evidence", evidence),
        ],
        payload={"use": use.pk},
        by=by,
        now=now,
    )


def bill_approved(approved: Approval, now: datetime) -> None:
    """Worked out afresh, as readings, prices or events may have changed while it waited."""
    use = UtilityUse.objects.get(pk=approved.payload["use"])
    line = _line(undrawn_award(use.customer, use.date, now=now, but=use), _hours_of(use))
    if line.amount != use.amount:
        raise RefusedError(
            f"The rates have changed, and this now comes to {format_peso(-line.amount)}. Reject it and record it again."
        )
    draft = Draft(
        key=f"eodps:utility_use:{use.pk}",
        market=Market.EODPS,
        kind=Document.Kind.CHARGE,
        title="Bill for power used in a customer's place",
        participant=use.utility,
        period=Period.of(local_date(now)),
        first_date=use.date,
        last_date=use.date,
        lines=[line],
        kwh=use.kwh,
        remarks=[f"Evidence: {use.evidence}"],
        hourly=line.workings,
    )
    use.bill, use.state = issue(draft, now=now), UtilityUse.State.BILLED
    use.save(update_fields=["bill", "state"])
    notify(
        use.utility,
        kind="utility_use",
        subject=f"Bill for power you used in place of {use.customer.name}",
        body=(
            f"On {format_day(use.date)} you used {format_quantity(use.kwh)} kWh awarded to {use.customer.name}. "
            f"{use.bill.number} charges {format_peso(-use.amount)} for it, which your next statement will carry."
        ),
        clause=CLAUSE,
        link=reverse("document", args=[use.bill.token]),
        amount=use.amount,
        now=now,
    )


def drop_rejected(rejected: Approval, now: datetime) -> None:
    UtilityUse.objects.filter(pk=rejected.payload["use"]).update(state=UtilityUse.State.DROPPED)


def _hours_of(use: UtilityUse) -> dict[int, Decimal]:
    return dict(sorted((int(hour), Decimal(kwh)) for hour, kwh in use.kwh_by_hour.items()))


def _line(undrawn: Undrawn, kwh_by_hour: Mapping[int, Decimal]) -> LineDraft:
    _check_limits(undrawn, kwh_by_hour)
    day, rates = undrawn.day, undrawn.day.rates
    amounts = {hour: -kwh * rates.off_slot(hour) for hour, kwh in kwh_by_hour.items()}
    if missing := day.missing_rates():
        raise RefusedError(f"The off-slot rate is not known: {'; '.join(missing)}.")
    kwh_used, exact = sum(kwh_by_hour.values(), ZERO), sum(amounts.values(), ZERO)
    rows = [
        (
            *(day.day, hour, day.awards[hour].kw, day.draws[hour], kwh),
            *(rates.grid(hour), rates.applicable(hour), rates.off_slot(hour), amounts[hour]),
            *(each.sources[HOURS.index(hour)] for each in (day.grid_rates, day.ex_post_prices)),
        )
        for hour, kwh in kwh_by_hour.items()
    ]
    return LineDraft(
        code="utility_use",
        description=f"Power awarded to {day.customer.name} and used by its utility",
        amount=round_money(exact),
        clause=CLAUSE,
        formula=(
            "kWh used in the customer's place × the higher of the grid rate and the applicable rate. "
            f"Here: {format_quantity(kwh_used)} kWh {at_rates(map(rates.off_slot, kwh_by_hour))} {comes_to(-exact)}."
        ),
        kwh=kwh_used,
        workings=Workings(HEADINGS, rows),
    )


def _check_limits(undrawn: Undrawn, kwh_by_hour: Mapping[int, Decimal]) -> None:
    limits = [(range(hour, hour + 1), undrawn.by_hour.get(hour, ZERO)) for hour in kwh_by_hour]
    for hours, left in [*limits, *undrawn.by_block.items()]:
        if (kwh := sum((kwh_by_hour.get(hour, ZERO) for hour in hours), ZERO)) > left:
            raise RefusedError(
                f"{format_hours(hours).capitalize()}: {format_quantity(kwh)} kWh is more than the "
                f"{format_quantity(left)} kWh of the award left undrawn."
            )
