"""What a change to an event does to bills that were already issued (IRR 14c)."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Q, QuerySet

from core.agenda import undone
from core.hours import DAY, local_date
from core.models import Approval
from metering.models import Revision
from metering.services import note_revision
from settlement.eodps.models import Event, LateChange
from settlement.eodps.rules.events import covered_hours
from settlement.eodps.services.daily import lock_billing
from settlement.models import Document
from settlement.services.memos import Ground, memo_requests, time_limit

Effect = set[tuple[date, int, Decimal | None]]


def effect_of(event: Event, *, now: datetime) -> Effect:
    """Return all that a bill takes from an event, for the days that can have been billed: its hours and its cost."""
    if event.state != Event.State.ACCEPTED:
        return set()
    hours = covered_hours(event.starts_at, event.ends_at, first_date=date.min, last_date=local_date(now) - DAY)
    return {(day, hour, event.alternative_cost) for day, hour in hours}


def recheck_after_change(event: Event, before: Effect, *, now: datetime) -> None:
    """Have the bills of the days that a change touches worked out again. A difference becomes a memo."""
    dates = {day for day, _, _ in before ^ effect_of(event, now=now)}
    if not dates:
        return
    lock_billing()
    bills = _daily_bills(event).filter(first_date__in=dates).values_list("pk", flat=True)
    LateChange.objects.bulk_create(LateChange(event=event, bill_id=pk, at=now) for pk in bills)
    note_revision(
        min(dates), max(dates), cause=f"a change to an event ({event})", now=now, participant=event.participant
    )


@dataclass(frozen=True)
class BilledDay:
    """A bill that an event touches. `changed_at` is the last time the event changed after the bill was issued."""

    bill: Document
    changed_at: datetime | None
    memos: list[Document]
    request: Approval | None  # the latest memo since that change, if it is not issued
    missed_deadline: datetime | None
    is_being_checked: bool


def billed_days(event: Event, *, now: datetime) -> list[BilledDay]:
    changes = list(event.late_changes.values_list("bill", "at"))
    last_change, first_change = dict(changes), dict(reversed(changes))
    dates = {day for day, _, _ in effect_of(event, now=now)}
    bills = _daily_bills(event).filter(Q(first_date__in=dates) | Q(pk__in=last_change)).order_by("first_date")
    unchecked = Revision.objects.filter(at__in=last_change.values())
    pending = set(undone("eodps_recheck", unchecked).values_list("at", flat=True))
    found = []
    for bill in bills:
        if not (changed_at := last_change.get(bill.pk)):
            found.append(BilledDay(bill, None, [], None, None, False))
            continue
        memos = bill.memos.filter(basis__recomputed=True, issued_at__gte=first_change[bill.pk]).defer("hourly")
        since = Q(prepared_at__gte=changed_at) | Q(state=Approval.State.WAITING)
        request = memo_requests(bill).filter(since, payload__basis__recomputed=True).last()
        is_issued = request is not None and request.state == Approval.State.APPROVED
        deadline = time_limit(bill, request.payload["ground"] if request else Ground.ERROR)
        # Time runs out on a change that came too late, and on a memo that nobody approved in time.
        judged_at = now if request and request.state == Approval.State.WAITING else changed_at
        missed = deadline if not is_issued and deadline and judged_at > deadline else None
        memo_list = list(memos.order_by("id"))
        found.append(
            BilledDay(bill, changed_at, memo_list, None if is_issued else request, missed, changed_at in pending)
        )
    return found


def _daily_bills(event: Event) -> QuerySet[Document]:
    return Document.objects.filter(participant=event.participant_id, kind=Document.Kind.DAILY).defer("hourly")
