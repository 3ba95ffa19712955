"""Preparing and publishing bulletins: one officer prepares, another approves (IRR 4e-f, ruling E2)."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from accounts.models import Grid, User
from bidding.models import Bulletin, BulletinHour
from bidding.rules.bids import cut_off_at
from bidding.rules.bulletins import floor_price, is_firm
from bidding.services.bids import lock_delivery_date
from core import approval, workflow
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import format_day, format_moment, local_date
from core.locks import lock
from core.models import Approval

State = Bulletin.State


class OfferedHour(NamedTuple):
    hour: int
    capacity_kw: Decimal
    marginal_cost: Decimal
    loss_pct: Decimal
    markup_pct: Decimal

    @property
    def floor_price(self) -> Decimal:
        return floor_price(marginal_cost=self.marginal_cost, loss=self.loss_pct / 100, markup=self.markup_pct / 100)


def offered_hours(bulletin: Bulletin) -> list[OfferedHour]:
    return [OfferedHour(*values) for values in bulletin.hours.values_list(*OfferedHour._fields)]


def why_closed(grid: Grid, delivery_date: date, *, now: datetime) -> str | None:
    """Say why no bulletin can be published for a day, if none can. A firm day that has none yet may still get one."""
    if now >= cut_off_at(delivery_date):
        return f"Bidding for {format_day(delivery_date)} closed on {format_moment(cut_off_at(delivery_date))}."
    if (
        is_firm(delivery_date, today=local_date(now))
        and _of_day(grid, delivery_date).filter(state=State.PUBLISHED).exists()
    ):
        return f"The floors of {format_day(delivery_date)} in {grid} are firm and cannot change (IRR 4e)."
    return None


@transaction.atomic
def save_draft(
    *, grid: Grid, delivery_date: date, hours: Iterable[OfferedHour], by: User | None, now: datetime
) -> Bulletin:
    """Make or overwrite a day's draft. Bidders see nothing of it until it is approved."""
    require_area(by, Area.AUCTION)
    lock(f"bulletins:{grid.pk}")
    if reason := why_closed(grid, delivery_date, now=now):
        raise RefusedError(reason)
    if _of_day(grid, delivery_date).filter(state=State.WAITING).exists():
        raise RefusedError(
            f"A bulletin for {format_day(delivery_date)} in {grid} waits for approval. Withdraw it first."
        )
    bulletin, _ = Bulletin.objects.get_or_create(grid=grid, delivery_date=delivery_date, state=State.DRAFT)
    bulletin.hours.all().delete()
    BulletinHour.objects.bulk_create(
        BulletinHour(bulletin=bulletin, floor_price=each.floor_price, **each._asdict()) for each in hours
    )
    if by:
        bulletin.editors.add(by)
    workflow.record(bulletin, "Draft saved", by=by, now=now)
    return bulletin


@transaction.atomic
def submit(bulletins: Sequence[Bulletin], *, by: User | None, now: datetime) -> Approval:
    """Send some of one grid's drafts to a second officer, as one matter."""
    require_area(by, Area.AUCTION)
    if not bulletins:
        raise RefusedError("Tick at least one draft to send.")
    grid = bulletins[0].grid
    lock(f"bulletins:{grid.pk}")
    facts = []
    for bulletin in sorted(bulletins, key=lambda bulletin: bulletin.delivery_date):
        bulletin.refresh_from_db()
        floors = list(bulletin.hours.values_list("floor_price", flat=True))
        if bulletin.state != State.DRAFT or not floors:
            raise RefusedError(f"{bulletin} is not a draft with at least one hour.")
        if reason := why_closed(grid, bulletin.delivery_date, now=now):
            raise RefusedError(reason)
        facts.append(
            (format_day(bulletin.delivery_date), f"{len(floors)} hours, floors ₱{min(floors)} to ₱{max(floors)}")
        )
    dates = facts[0][0] if len(facts) == 1 else f"{len(facts)} days from {facts[0][0]}"
    request = approval.request_approval(
        kind="bulletins",
        area=Area.AUCTION,
        title=f"Bulletin for {grid}, {dates}",
        facts=facts,
        link=reverse("admin:bulletin_review", args=[bulletins[0].pk]),
        payload={},
        by=by,
        now=now,
    )
    for bulletin in bulletins:
        bulletin.state, bulletin.approval = State.WAITING, request
        bulletin.save(update_fields=["state", "approval"])
        workflow.record(bulletin, "Sent for approval", by=by, now=now)
    return request


@transaction.atomic
def discard(bulletin: Bulletin, *, by: User, now: datetime) -> None:
    """Set a draft aside. What is published for its day stays as it is."""
    require_area(by, Area.AUCTION)
    lock(f"bulletins:{bulletin.grid_id}")
    bulletin.refresh_from_db()
    if bulletin.state != State.DRAFT:
        raise RefusedError(f"Only a draft can be discarded, and this is {bulletin.get_state_display().lower()}.")
    bulletin.state = State.DISCARDED
    bulletin.save(update_fields=["state"])
    workflow.record(bulletin, "Discarded", by=by, now=now)


def worked_on(request: Approval, user: User) -> bool:
    """Say whether an officer sent a request or edited any of its days, and so cannot approve it (ruling E2)."""
    return request.prepared_by_id == user.pk or Bulletin.objects.filter(approval=request, editors=user).exists()


def publish_approved(approved: Approval, now: datetime) -> None:
    for bulletin in Bulletin.objects.filter(approval=approved, state=State.WAITING).order_by("delivery_date"):
        lock(f"bulletins:{bulletin.grid_id}")
        lock_delivery_date(bulletin.delivery_date, shared=True)
        if approved.decided_by and bulletin.editors.contains(approved.decided_by):
            raise RefusedError(f"You worked on the {bulletin}, so another officer must approve it.")
        if reason := why_closed(bulletin.grid, bulletin.delivery_date, now=now):
            raise RefusedError(f"{reason} Reject this, and the other days can be sent again.")
        for earlier in _of_day(bulletin.grid, bulletin.delivery_date).filter(state=State.PUBLISHED):
            earlier.state = State.REPLACED
            earlier.save(update_fields=["state"])
            workflow.record(earlier, "Replaced by an amendment", by=approved.decided_by, now=now)
        bulletin.state, bulletin.published_at = State.PUBLISHED, now
        bulletin.save(update_fields=["state", "published_at"])
        workflow.record(bulletin, "Approved and published", by=approved.decided_by, now=now)


def return_to_draft(rejected: Approval, now: datetime) -> None:
    for bulletin in Bulletin.objects.filter(approval=rejected, state=State.WAITING):
        bulletin.state = State.DRAFT
        bulletin.save(update_fields=["state"])
        workflow.record(bulletin, rejected.get_state_display(), by=rejected.decided_by, now=now, note=rejected.note)


def _of_day(grid: Grid, delivery_date: date) -> QuerySet[Bulletin]:
    return Bulletin.objects.filter(grid=grid, delivery_date=delivery_date)
