"""Notice of force majeure or of a failure to supply, its acceptance, and resumption (IRR 9c-d, 10, 17h)."""

import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Q

from accounts.attachments import attach_all
from accounts.models import Participant, User
from accounts.selectors import agreements_in_force
from core import workflow
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import DAY, format_day, format_moment, local_date
from core.locks import lock
from core.workflow import Move, Workflow, either, officer, own_participant
from settlement.eodps.models import Event
from settlement.eodps.selectors.events import LIVE, still_open_with
from settlement.eodps.services.event_bills import effect_of, recheck_after_change
from settlement.eodps.services.event_notices import consequence, cost_in_words, send_advice, tell

State, Basis = Event.State, Event.CostBasis
STAFF = officer(Area.BILLING)
MOST_DAYS_AHEAD = 31
MOST_DAYS = 366

EVENT = Workflow(
    accept=Move([State.NOTIFIED], State.ACCEPTED, STAFF, "Accepted"),
    cost=Move([State.ACCEPTED], None, STAFF, "Alternative cost entered"),
    advise=Move(LIVE, None, STAFF, "Advised to self-generate"),
    resume=Move(LIVE, None, either(STAFF, own_participant), "Resumption recorded"),
    retime=Move(LIVE, None, STAFF, "Times corrected"),
    write=Move(LIVE, None, either(STAFF, own_participant), "Message"),
    reject=Move(LIVE, State.REJECTED, STAFF, "Rejected"),
    withdraw=Move([State.NOTIFIED], State.WITHDRAWN, own_participant, "Withdrawn"),
)


@transaction.atomic
def give_notice(
    participant: Participant,
    *,
    kind: str,
    starts_at: datetime,
    extent: str,
    by: User,
    now: datetime,
    ends_at: datetime | None = None,
    ground: int | None = None,
    attachments: Sequence[UploadedFile] = (),
) -> Event:
    """Take a customer's notice, from itself or keyed in from its fax (IRR 9d, 10c). It waits for a decision."""
    if not (by.acts_for(participant.pk) or by.can(Area.BILLING)):
        raise RefusedError("Your role does not allow this step.")
    event = Event(
        participant=participant, kind=kind, starts_at=starts_at, ends_at=ends_at, ground=ground, extent=extent
    )
    _open(event, "Notice given", attachments, by=by, now=now)
    tell(event, "notice received", "Your bills change only once it is accepted.", now=now, legal=False)
    return event


@transaction.atomic
def declare(
    *,
    customers: Iterable[Participant],
    kind: str,
    starts_at: datetime,
    extent: str,
    by: User,
    now: datetime,
    ends_at: datetime | None = None,
    ground: int | None = None,
    advise: bool = False,
    attachments: Sequence[UploadedFile] = (),
) -> list[Event]:
    """Give the operator's own notice to some customers (IRR 9d, 10c). It needs no acceptance."""
    require_area(by, Area.BILLING)
    shared = {"kind": kind, "starts_at": starts_at, "ends_at": ends_at, "ground": ground, "extent": extent}
    declaration = uuid.uuid4()
    events = [Event(participant=each, state=State.ACCEPTED, declaration=declaration, **shared) for each in customers]
    for event in events:
        _open(event, "Declared by the operator", attachments, by=by, now=now)
    # Locks are taken in the same order everywhere: events, billing, then the counter of notices.
    for event in events:
        recheck_after_change(event, set(), now=now)
    for event in events:
        tell(event, "notice from the operator", f"{extent}\n\n{consequence(event)}", now=now)
        if advise:
            advise_to_self_generate(event, by=by, now=now)
    return events


@transaction.atomic
def accept(
    event: Event,
    *,
    by: User,
    now: datetime,
    note: str = "",
    cost_basis: str = "",
    alternative_cost: Decimal | None = None,
    under_maintenance: bool = False,
) -> None:
    """A failure to supply may be accepted before its alternative cost is known."""
    with _changing(event, "accept", by=by, now=now, note=note):
        event.under_maintenance = under_maintenance
        if cost_basis or alternative_cost is not None:
            _set_cost(event, cost_basis, alternative_cost)
    tell(event, "accepted", f"{consequence(event)}\n\n{note}", now=now)


@transaction.atomic
def enter_cost(
    event: Event,
    *,
    cost_basis: str,
    by: User,
    now: datetime,
    alternative_cost: Decimal | None = None,
    under_maintenance: bool = False,
    note: str = "",
) -> None:
    entered = f"{cost_in_words(cost_basis, alternative_cost)} {note}".strip()
    with _changing(event, "cost", by=by, now=now, note=entered):
        event.under_maintenance = under_maintenance
        _set_cost(event, cost_basis, alternative_cost)
    tell(event, "alternative cost", f"{consequence(event)}\n\n{note}", now=now)


@transaction.atomic
def reject(event: Event, *, note: str, by: User, now: datetime) -> None:
    """An event that was accepted by mistake may be rejected too, and what it credited is taken back by memo."""
    with _changing(event, "reject", by=by, now=now, note=note):
        pass
    tell(event, "rejected", f"{note}\n\nYour awards in these hours are billed in full, taken or not.", now=now)


@transaction.atomic
def withdraw(event: Event, *, by: User, now: datetime, note: str = "") -> None:
    EVENT.move(event, "withdraw", by=by, now=now, note=note)


@transaction.atomic
def advise_to_self_generate(event: Event, *, by: User, now: datetime, note: str = "") -> None:
    with _changing(event, "advise", by=by, now=now, note=note):
        if not may_be_advised(event, now=now):
            raise RefusedError("The advice to self-generate is given once, and before a failure to supply has ended.")
        event.advised_at = now
    send_advice(event, note, now=now)


def may_be_advised(event: Event, *, now: datetime) -> bool:
    return event.is_supply_failure and not event.advised_at and (event.ends_at is None or now < event.ends_at)


@transaction.atomic
def resume(event: Event, *, ends_at: datetime, by: User, now: datetime, for_all: bool = False) -> None:
    """End an open event (IRR 10c). Staff may end it for everybody it was declared for."""
    if ends_at > now:
        raise RefusedError(f"{format_moment(ends_at)} is still in the future. Record resumption once it has happened.")
    ended = sorted([event, *(still_open_with(event) if for_all else ())], key=lambda each: each.pk)
    list(Event.objects.filter(pk__in=[each.pk for each in ended]).order_by("id").select_for_update())
    for each in ended:
        with _changing(each, "resume", by=by, now=now, note=f"At {format_moment(ends_at)}."):
            if each.ends_at:
                raise RefusedError(f"This event already ended at {format_moment(each.ends_at)}.")
            each.ends_at = ends_at
            _check_order(each)
    for each in ended:
        tell(each, "resumption", "Both sides' obligations apply again from then.", now=now, legal=by.is_staff)


@transaction.atomic
def correct_times(
    event: Event, *, starts_at: datetime, ends_at: datetime | None, note: str, by: User, now: datetime
) -> None:
    with _changing(event, "retime", by=by, now=now, note=f"It was {event.span}. {note}"):
        event.starts_at, event.ends_at = starts_at, ends_at
        _check_times(event, now=now)
    tell(event, "times corrected", note, now=now)


@transaction.atomic
def write(event: Event, *, note: str, by: User, now: datetime, attachments: Sequence[UploadedFile] = ()) -> None:
    EVENT.move(event, "write", by=by, now=now, note=note)
    attach_all(event, attachments, reader=event.participant, by=by, now=now)
    if by.is_staff:
        tell(event, "a message", note, now=now, legal=False)


@contextmanager
def _changing(event: Event, move: str, *, by: User, now: datetime, note: str) -> Iterator[None]:
    """Make a move, let the caller change the event, and then have the bills that this alters rechecked."""
    before = effect_of(Event.objects.select_for_update().get(pk=event.pk), now=now)
    EVENT.move(event, move, by=by, now=now, note=note)
    yield
    event.save()
    recheck_after_change(event, before, now=now)


def _open(event: Event, action: str, attachments: Sequence[UploadedFile], *, by: User, now: datetime) -> None:
    if event.is_supply_failure:
        event.ground = None
    elif event.ground is None:
        raise RefusedError("Choose the ground of the force majeure (IRR 10b).")
    _check_times(event, now=now)
    event.notified_at = now
    event.save()
    workflow.record(event, action, by=by, now=now)
    attach_all(event, attachments, reader=event.participant, by=by, now=now)


def _check_order(event: Event) -> None:
    if event.ends_at and event.ends_at <= event.starts_at:
        raise RefusedError(f"The event must end after it began, at {format_moment(event.starts_at)}.")


def _check_times(event: Event, *, now: datetime) -> None:
    customer, starts_at, ends_at = event.participant, event.starts_at, event.ends_at
    if not now - MOST_DAYS * DAY <= starts_at <= now + MOST_DAYS_AHEAD * DAY:
        raise RefusedError(f"Check the date: an event begins within the past year or the next {MOST_DAYS_AHEAD} days.")
    _check_order(event)
    if ends_at and ends_at > starts_at + MOST_DAYS * DAY:
        raise RefusedError("Check the end: it is more than a year after the beginning. Leave it blank if unknown.")
    if not agreements_in_force(local_date(starts_at)).filter(participant=customer).exists():
        raise RefusedError(f"{customer} has no agreement in force on {format_day(local_date(starts_at))}.")
    lock(f"events:{customer.pk}")
    others = customer.events.filter(Q(ends_at=None) | Q(ends_at__gt=starts_at), kind=event.kind, state__in=LIVE)
    if other := (others.filter(starts_at__lt=ends_at) if ends_at else others).exclude(pk=event.pk).first():
        raise RefusedError(
            f"{customer} already has a {event.get_kind_display().lower()} on record {other.span}. "
            "Use that one, or give times that do not overlap it."
        )


def _set_cost(event: Event, basis: str, cost: Decimal | None) -> None:
    is_embedded = event.participant.host_id is not None
    if not event.is_supply_failure:
        raise RefusedError("Only a failure to supply is compensated.")
    if not basis:
        raise RefusedError("Say what the alternative cost rests on.")
    if basis == Basis.NONE and cost is not None:
        raise RefusedError("Leave the alternative cost blank if no compensation is due.")
    if basis != Basis.NONE and cost is None:
        raise RefusedError("Enter the alternative cost.")
    if basis == Basis.OWN_GENERATION and is_embedded and event.under_maintenance:
        raise RefusedError(
            "An embedded customer whose generator was under maintenance cannot claim its own variable cost (IRR 17h). "
            "If it bought from its utility instead, enter that generation charge."
        )
    if basis == Basis.UTILITY_CHARGE and not is_embedded:
        raise RefusedError("Only an embedded customer has a utility's generation charge to claim (IRR 17h).")
    event.cost_basis, event.alternative_cost = basis, cost
