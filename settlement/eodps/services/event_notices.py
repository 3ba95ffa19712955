"""What a customer is told about an event, with the clause that it rests on (IRR 9c-d, 10, 17h)."""

from datetime import datetime
from decimal import Decimal

from accounts.notices import notify
from core.hours import format_day, local_date
from settlement.eodps.models import Event


def tell(event: Event, about: str, text: str, *, now: datetime, legal: bool = True) -> None:
    ground = f" Ground: {event.get_ground_display()}." if event.ground else ""
    notify(
        event.participant,
        kind="event",
        subject=f"{event.get_kind_display()} of {format_day(local_date(event.starts_at))}: {about}",
        body=f"{event.get_kind_display()} {event.span}.{ground}\n\n{text}".strip(),
        clause=_clause(event),
        link=event.get_absolute_url(),
        legal=legal,
        now=now,
    )


def send_advice(event: Event, note: str, *, now: datetime) -> None:
    notify(
        event.participant,
        kind="self_generate",
        subject="Advice to operate your own generating units",
        body=(
            f"We cannot supply your contract quantity {event.span}. You are advised to operate your own generating "
            "units for your requirement.\n\nSend us your variable cost of generation or, if you cannot generate, the "
            "price at which you buy instead. Where it is above the Day Ahead Price, we pay the difference on the "
            f"energy not supplied.\n\n{note}"
        ).strip(),
        clause=_clause(event),
        link=event.get_absolute_url(),
        legal=True,
        now=now,
    )


def consequence(event: Event) -> str:
    relief = "Awarded energy that you do not draw in these hours is credited at the Day Ahead Price."
    if not event.is_supply_failure:
        return relief
    if not event.cost_basis:
        return f"{relief} Send us your alternative cost, so that compensation can be worked out."
    paid = "" if event.alternative_cost is None else " We pay whatever part of it is above the Day Ahead Price."
    return f"{relief} {cost_in_words(event.cost_basis, event.alternative_cost)}{paid}"


def cost_in_words(basis: str, cost: Decimal | None) -> str:
    if cost is None:
        return "No compensation is due."
    rests_on = f", {Event.CostBasis(basis).label.lower()}" if basis else ""
    return f"The customer's alternative cost is ₱{cost:,.4f} per kWh{rests_on}."


def _clause(event: Event) -> str:
    if not event.is_supply_failure:
        return f"E-ODPS IRR 10b({event.ground}), 10c" if event.ground else "E-ODPS IRR 10"
    return "E-ODPS IRR 9c-d, 17h" if event.participant.host_id else "E-ODPS IRR 9c-d"
