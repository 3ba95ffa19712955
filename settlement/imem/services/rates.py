"""A utility's generation rate, NEA's in its place, and the reminders (BSM 8.3.2)."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import User
from core import agenda, approval
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import Period, format_moment
from core.locks import lock
from core.models import Approval
from core.money import format_rate
from settlement.imem import inputs
from settlement.imem.models import GenerationRate
from settlement.imem.rules.curtailment import NEA, UTILITY
from settlement.imem.selectors.rates import (
    HostRate,
    host_rate,
    host_rates,
    nea_due_at,
    period_open_for_rates,
    utility_due_at,
)
from settlement.imem.services.telling import tell
from settlement.runs.models import MarketPeriod

NEA_RATE = "nea_rate"


@transaction.atomic
def submit_rate(*, utility_id: int, period: Period, php_per_kwh: Decimal, by: User, now: datetime) -> GenerationRate:
    """File the rate that `period` is settled on. Until the deadline a later one takes its place."""
    if not by.acts_for(utility_id):
        raise RefusedError("Your role can look, but not act for your company.")
    if period != period_open_for_rates(now):
        raise RefusedError(
            f"The rate for the statements of {period.label} is not open: its deadline is "
            f"{format_moment(utility_due_at(period))}. Nothing was submitted."
        )
    if not host_rate(utility_id, period, now=now):
        raise RefusedError(f"No load curtailment resource is embedded in your network in {period.label}.")
    return _file(utility_id, period, UTILITY, php_per_kwh, by=by, now=now)


@transaction.atomic
def prepare_nea_rate(
    market_period: MarketPeriod, *, utility_id: int, php_per_kwh: Decimal, note: str, by: User, now: datetime
) -> Approval:
    require_area(by, Area.BILLING)
    period = market_period.period
    found = host_rate(utility_id, period, now=now)
    if not found or not found.awaits_nea:
        raise RefusedError(
            f"NEA's figure is taken for a utility that missed its deadline, until {format_moment(nea_due_at(period))}."
        )
    return approval.request_approval(
        kind=NEA_RATE,
        area=Area.BILLING,
        title=f"NEA's generation rate for {found.host.name}, {found.rate_period.label}",
        facts=[("Rate", f"{format_rate(php_per_kwh)}/kWh"), ("Last known", _in_words(found)), ("Source", note)],
        link=reverse("admin:imem_rates", args=[market_period.pk]),
        payload={"period": str(period), "utility": utility_id, "php_per_kwh": php_per_kwh},
        by=by,
        now=now,
    )


def apply_nea_rate(approved: Approval, now: datetime) -> None:
    payload = approved.payload
    period, php_per_kwh = Period.parse(payload["period"]), Decimal(payload["php_per_kwh"])
    _file(payload["utility"], period, NEA, php_per_kwh, by=approved.prepared_by, now=now)


def _file(
    utility_id: int, period: Period, source: str, php_per_kwh: Decimal, *, by: User | None, now: datetime
) -> GenerationRate:
    lock("table:generation-rates")
    key = {"utility_id": utility_id, "period": str(period.shift(-1)), "source": source}
    last = GenerationRate.objects.filter(**key).order_by("id").last()
    if last and last.php_per_kwh == php_per_kwh:
        return last
    rate = GenerationRate.objects.create(**key, php_per_kwh=php_per_kwh, filed_by=by, received_at=now)
    tell(
        [utility_id],
        kind="generation_rate",
        about=rate.pk,
        subject=f"Your generation rate for {period.shift(-1).label} is on record",
        body=(
            f"{'NEA gave' if source == NEA else 'You submitted'} {format_rate(php_per_kwh)}/kWh. "
            f"The load curtailment adjustments of {period.label} use it."
        ),
        clause="8.3.2",
        link=reverse("generation_rate"),
        now=now,
    )
    agenda.wake(retry_held=True)
    return rate


def chase_rates(period: Period, *, now: datetime) -> None:
    """Tell each utility whose rate is missing how things now stand."""
    for each in host_rates(period, inputs.members_of(period), now=now):
        if each.is_filed:
            continue
        rate = f"generation rate for {each.rate_period.label}"
        if each.awaits_utility:
            kind, subject = "rate_reminder", f"Your {rate} is due today"
            body = f"Submit it in the portal by {format_moment(utility_due_at(period))}."
        elif each.awaits_nea:
            kind, subject = "rate_late", f"Your {rate} did not come in time"
            body = "The operator now asks the National Electrification Administration (NEA) for it."
        else:
            kind, subject = "rate_last_known", f"Your last known generation rate is used for {period.label}"
            body = f"Neither you nor NEA gave your {rate} in time. The rate used is {_in_words(each)}."
        link = reverse("generation_rate")
        tell([each.host.id], kind=kind, about=period, subject=subject, body=body, clause="8.3.2", link=link, now=now)


def _in_words(found: HostRate) -> str:
    if found.rate is None:
        return "None"
    return f"{format_rate(found.rate.php_per_kwh)}/kWh, of {Period.parse(found.rate.period).label}"
