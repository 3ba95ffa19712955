"""Opening a period, and publishing its quantities (BSM 2.2.2)."""

from collections.abc import Iterable
from datetime import date, datetime

from django.db import transaction
from django.dispatch import Signal
from django.urls import reverse

from accounts.models import User
from core import agenda, approval, workflow
from core.areas import Area
from core.errors import RefusedError
from core.hours import Period, at, format_day
from core.locks import lock
from core.models import Approval
from settlement.runs.calculators import CALCULATORS
from settlement.runs.models import MarketPeriod

MOST_GAPS_SHOWN = 20

published = Signal()  # sent with `market_period` and `now`


def lock_market(market: str) -> None:
    """A market's periods move one step at a time, as each run builds on those before it."""
    lock(f"runs:{market}")


def open_periods(market: str, dates: Iterable[date]) -> None:
    """Put the periods of these dates on the timetable."""
    periods = [MarketPeriod(market=market, name=str(period)) for period in sorted({Period.of(day) for day in dates})]
    MarketPeriod.objects.bulk_create(periods, ignore_conflicts=True)
    agenda.wake()


@transaction.atomic
def request_publication(market_period: MarketPeriod, *, by: User | None, now: datetime) -> Approval:
    """Ask an officer to publish the quantities. Gaps do not stop it: they are listed, and hold the run instead."""
    lock_market(market_period.market)
    market_period.refresh_from_db()
    earlier = market_period.publication
    if earlier and earlier.state in (Approval.State.WAITING, Approval.State.APPROVED):
        return earlier
    last_date = market_period.period.last_date
    if now < at(last_date, 24):
        raise RefusedError(f"The period runs through {format_day(last_date)}.")
    gaps = CALCULATORS[market_period.market].gaps(market_period, now=now)
    market_period.publication = approval.request_approval(
        kind="publication",
        area=Area.BILLING,
        title=f"Publish the quantities of {market_period}",
        facts=[("Missing when this was prepared", "\n".join(gaps[:MOST_GAPS_SHOWN]) or "Nothing")],
        link=reverse("admin:market_period", args=[market_period.pk]),
        payload={"market_period": market_period.pk},
        by=by,
        now=now,
    )
    market_period.save(update_fields=["publication"])
    return market_period.publication


@transaction.atomic
def publish(market_period: MarketPeriod, *, by: User, now: datetime) -> None:
    """Publishing moves no money, so one officer may do it: Tuos prepares the step, and the officer approves it."""
    approval.approve(request_publication(market_period, by=None, now=now), by=by, now=now)


def publish_approved(approved: Approval, now: datetime) -> None:
    market_period = MarketPeriod.objects.get(pk=approved.payload["market_period"])
    market_period.published_at = now
    market_period.save(update_fields=["published_at"])
    workflow.record(market_period, "Quantities published", by=approved.decided_by, now=now)
    published.send(MarketPeriod, market_period=market_period, now=now)
