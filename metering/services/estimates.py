"""Estimates for hours without a reading (ruling G7), and reviews of doubtful readings."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from accounts.models import Participant, User
from core import approval
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import HOURS, at, format_day, format_hours
from core.locks import lock
from core.models import Approval
from core.money import format_quantity
from metering.models import Meter, Reading, Review
from metering.rules.estimates import Proposal
from metering.selectors.readings import billing_meter, hourly_readings
from metering.services.filing import note_revision


def waiting_estimates() -> QuerySet[Approval]:
    return Approval.objects.filter(kind="estimate", state=Approval.State.WAITING)


def estimable_hours(customer_id: int, day: date, *, now: datetime) -> list[int]:
    """Return the hours that have ended and that neither the official nor the check meter has read."""
    readings = hourly_readings([customer_id], day, day, as_of=now)
    return [
        hour
        for hour in HOURS
        if at(day, hour) <= now and billing_meter(readings.get((customer_id, day, hour), ())) in (None, Meter.ESTIMATE)
    ]


@transaction.atomic
def prepare_estimate(
    customer: Participant,
    day: date,
    *,
    kwh: Mapping[int, Decimal],
    proposals: Mapping[int, Proposal],
    reason: str,
    link: str,
    by: User,
    now: datetime,
) -> Approval:
    """Send an estimate to a second officer, who sees where it departs from the proposal. It replaces one that waits."""
    require_area(by, Area.METERING)
    lock(f"estimate:{customer.pk}:{day}")
    if not kwh:
        raise RefusedError("Give an estimate for at least one hour.")
    if barred := kwh.keys() - set(estimable_hours(customer.pk, day, now=now)):
        raise RefusedError(f"Only a past hour without a reading can be estimated, and not {format_hours(barred)}.")
    for earlier in waiting_estimates().filter(payload__participant=customer.pk, payload__date=str(day)):
        approval.reject(earlier, by=None, now=now, note="A later estimate took its place.")
    return approval.request_approval(
        kind="estimate",
        area=Area.METERING,
        title=f"Estimate for {customer.name}, {format_hours(kwh)} of {format_day(day)}",
        facts=[("Reason", reason), *((f"Hour {hour}", _in_words(kwh[hour], proposals[hour])) for hour in sorted(kwh))],
        link=link,
        payload={"participant": customer.pk, "date": day, "kwh": kwh},
        by=by,
        now=now,
    )


def _in_words(kwh: Decimal, proposal: Proposal) -> str:
    typed = f"{format_quantity(kwh)} kWh"
    if proposal.kwh is not None and proposal.kwh != kwh:
        typed += f", typed in place of the proposed {format_quantity(proposal.kwh)} kWh"
    return f"{typed}. {proposal.working}."


def apply_estimate(approved: Approval, now: datetime) -> None:
    """An hour whose real reading came in the meantime needs no estimate, and gets none."""
    payload = approved.payload
    customer, day = Participant.objects.get(pk=payload["participant"]), date.fromisoformat(payload["date"])
    hours = [hour for hour in estimable_hours(customer.pk, day, now=now) if str(hour) in payload["kwh"]]
    if not hours:
        raise RefusedError("The real readings have arrived, so this estimate is not needed. Reject it.")
    Reading.objects.bulk_create(
        Reading(
            participant=customer,
            meter=Meter.ESTIMATE,
            date=day,
            hour=hour,
            kwh=Decimal(payload["kwh"][str(hour)]),
            received_at=now,
        )
        for hour in hours
    )
    note_revision(day, day, cause="an approved estimate", now=now, participant=customer)


def review_findings(
    customer: Participant, day: date, *, findings: Sequence[str], note: str, by: User, now: datetime
) -> Review:
    """Let a day's readings stand in spite of these findings."""
    require_area(by, Area.METERING)
    return Review.objects.create(participant=customer, date=day, findings=list(findings), note=note, by=by, at=now)
