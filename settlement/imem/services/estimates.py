"""Estimates for hours without a quantity (ruling G7)."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import User
from core import approval
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import Period, Slot, format_slots
from core.locks import lock
from core.models import Approval
from core.money import ZERO, format_quantity
from metering.models import Cause, Quantity
from settlement.imem.rules.estimates import Estimate, Proposal
from settlement.imem.rules.market import Member
from settlement.imem.selectors.completeness import ESTIMATE, gaps_of, proposals
from settlement.runs.models import MarketPeriod


@transaction.atomic
def prepare_estimate(
    market_period: MarketPeriod,
    member: Member,
    *,
    estimates: Mapping[Slot, Estimate],
    reason: str,
    by: User,
    now: datetime,
) -> Approval:
    """Send an estimate to a second officer, who sees where it departs from the proposal."""
    require_area(by, Area.METERING)
    lock(f"imem-estimate:{member.id}")
    proposed = proposals(member, market_period.period, now=now)
    if not estimates:
        raise RefusedError("Give an estimate for at least one hour.")
    if barred := estimates.keys() - proposed.keys():
        raise RefusedError(f"A quantity or an estimate is already there for {format_slots(barred)}.")
    metered, adjusted = (format_quantity(sum(column, ZERO)) for column in zip(*estimates.values(), strict=True))
    typed = [
        f"{format_slots([slot])}: {_in_words(estimate)}, {_in_place_of(proposal)}"
        for slot, estimate in estimates.items()
        if not (proposal := proposed[slot]) or proposal.estimate != estimate
    ]
    return approval.request_approval(
        kind=ESTIMATE,
        area=Area.METERING,
        title=f"Estimate for {member.name}, {format_slots(estimates)}",
        facts=[
            ("Reason", reason),
            ("Hours", format_slots(estimates, most_days=31)),
            ("In all", f"{metered} MWh metered, {adjusted} MWh adjusted"),
            ("Proposed from", "The mean of the same hour on the three nearest like days"),
            ("Typed by the officer", "\n".join(typed) or "Nothing: every hour is as proposed"),
        ],
        link=reverse("admin:imem_member_quantities", args=[market_period.pk, member.id]),
        payload={
            "period": market_period.name,
            "participant": member.id,
            "hours": [(*slot, *estimate) for slot, estimate in estimates.items()],
        },
        by=by,
        now=now,
    )


def _in_words(estimate: Estimate) -> str:
    return f"{format_quantity(estimate.metered_mwh)} MWh (adjusted {format_quantity(estimate.adjusted_mwh)})"


def _in_place_of(proposal: Proposal | None) -> str:
    return f"in place of {_in_words(proposal.estimate)}" if proposal else "with nothing to propose from"


def apply_estimate(approved: Approval, now: datetime) -> None:
    """An hour whose real quantity came in the meantime gets none. The table's lock keeps a run's cut exact."""
    lock("table:quantities")
    member_id = approved.payload["participant"]
    gaps = set(gaps_of(member_id, Period.parse(approved.payload["period"]), now=now))
    rows = [
        Quantity(
            participant_id=member_id,
            date=date.fromisoformat(day),
            hour=hour,
            metered_mwh=Decimal(metered),
            adjusted_mwh=Decimal(adjusted),
            cause=Cause.ESTIMATE,
            received_at=now,
        )
        for day, hour, metered, adjusted in approved.payload["hours"]
        if (date.fromisoformat(day), hour) in gaps
    ]
    if not rows:
        raise RefusedError("The real quantities have arrived, so this estimate is not needed. Reject it.")
    Quantity.objects.bulk_create(rows)
