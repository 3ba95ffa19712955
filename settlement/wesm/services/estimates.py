"""Estimates for hours without a trading row, so that one gap cannot stall the market (ruling G7)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, User
from core import approval
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import Period, format_slots
from core.locks import lock
from core.models import Approval
from core.money import ZERO, format_peso, format_quantity
from metering.models import Cause
from settlement.runs.models import MarketPeriod
from settlement.wesm.models import Trading
from settlement.wesm.rules.market import FIGURES
from settlement.wesm.selectors.completeness import ESTIMATE, gaps_of, proposals, waiting_estimates


@transaction.atomic
def prepare_estimate(
    market_period: MarketPeriod, member: Participant, *, reason: str, by: User, now: datetime
) -> Approval:
    """Send a member's proposed hours to a second officer."""
    require_area(by, Area.METERING)
    lock(f"wesm-estimate:{member.pk}")
    if waiting_estimates(market_period.period).filter(payload__participant=member.pk).exists():
        raise RefusedError(f"An estimate for {member} already waits for a second officer.")
    hours = {slot: each.traded for slot, each in proposals(member.pk, market_period.period, now=now).items()}
    if not hours:
        raise RefusedError(f"{member} has no gap that its own rows can fill.")

    def total(name: str) -> Decimal:
        return sum((getattr(hour, name) for hour in hours.values()), ZERO)

    return approval.request_approval(
        kind=ESTIMATE,
        area=Area.METERING,
        title=f"WESM estimate for {member.name}, {format_slots(hours)}",
        facts=[
            ("Reason", reason),
            ("Hours", format_slots(hours, most_days=31)),
            ("Metered", f"{format_quantity(total('metered_mwh'))} MWh"),
            ("Energy", format_peso(total("energy_php"))),
            ("Line rental", format_peso(total("line_rental_php"))),
            ("Method", "The mean of the same hour on the three nearest like days"),
        ],
        link=reverse("admin:wesm_estimate", args=[market_period.pk, member.pk]),
        payload={
            "period": market_period.name,
            "participant": member.pk,
            "hours": [(*slot, {name: getattr(hour, name) for name in FIGURES}) for slot, hour in hours.items()],
        },
        by=by,
        now=now,
    )


def apply_estimate(approved: Approval, now: datetime) -> None:
    """An hour whose real row came in the meantime gets none. The table's lock keeps a run's cut exact."""
    lock("table:trading")
    member_id = approved.payload["participant"]
    gaps = set(gaps_of(member_id, Period.parse(approved.payload["period"]), now=now))
    rows = [
        Trading(participant_id=member_id, date=day, hour=hour, cause=Cause.ESTIMATE, received_at=now, **figures)
        for day, hour, figures in approved.payload["hours"]
        if (date.fromisoformat(day), hour) in gaps
    ]
    if not rows:
        raise RefusedError("The real trading rows have arrived, so this estimate is not needed. Reject it.")
    Trading.objects.bulk_create(rows)
