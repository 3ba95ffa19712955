"""A bulletin's page, where a second officer reads every day of a request and decides it."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from accounts.models import User
from bidding.models import Bulletin, BulletinHour
from bidding.services import bulletins
from core import approval, clock, workflow
from core.actions import Action, NoteForm, ReasonForm, offer
from core.areas import Area
from core.charts import Series, series_chart
from core.hours import HOURS, format_hours
from core.models import Approval
from core.staff import render_staff, staff_page
from core.web import SignedInRequest

State = Bulletin.State
FIGURES = ("capacity_kw", "marginal_cost", "loss_pct", "markup_pct", "floor_price")
CHART_WIDTH = 640


class Figure(NamedTuple):
    value: Decimal | None
    was: Decimal | None
    is_changed: bool


@dataclass(frozen=True)
class ReviewedDay:
    """A bulletin beside the published one that it would replace, if there is one."""

    bulletin: Bulletin
    hours: dict[int, BulletinHour]
    replaced: dict[int, BulletinHour]
    why_closed: str | None

    def rows(self) -> list[tuple[int, list[Figure]]]:
        return [(hour, [self._figure(hour, name) for name in FIGURES]) for hour in HOURS]

    def changes(self) -> str:
        if not self.replaced:
            return "New"
        changed = [hour for hour, figures in self.rows() if any(figure.is_changed for figure in figures)]
        return f"Changes {format_hours(changed)}" if changed else "Same as published"

    def floors(self) -> list[Decimal]:
        return sorted(each.floor_price for each in self.hours.values())

    def left_out(self) -> str:
        missing = set(HOURS) - set(self.hours)
        return format_hours(missing) if missing else ""

    def chart(self) -> str:
        series = [Series("This bulletin", _floors(self.hours), kind="step")]
        if self.replaced:
            series.append(Series("Published now", _floors(self.replaced), kind="step", dashed=True, tone="warn"))
        return series_chart(
            title="Floor price by hour", labels=HOURS, series=series, unit="₱/kWh", height=190, width=CHART_WIDTH
        )

    def _figure(self, hour: int, name: str) -> Figure:
        value, was = (getattr(hours.get(hour), name, None) for hours in (self.hours, self.replaced))
        return Figure(value, was, bool(self.replaced) and value != was)


def _floors(hours: dict[int, BulletinHour]) -> list[Decimal | None]:
    return [hours[hour].floor_price if hour in hours else None for hour in HOURS]


@staff_page("bulletins/<int:pk>/", area=Area.AUCTION)
def bulletin_review(request: SignedInRequest, pk: int) -> HttpResponse:
    bulletin, now = get_object_or_404(Bulletin.objects.select_related("grid", "approval"), pk=pk), clock.now()
    waiting = bulletin.approval if bulletin.state == State.WAITING else None
    together = Bulletin.objects.filter(approval=waiting) if waiting else Bulletin.objects.filter(pk=pk)
    days = [_review(each, now) for each in together.select_related("grid").order_by("delivery_date")]
    is_blocked = any(day.why_closed for day in days)
    panels = offer(request, bulletin, _actions(bulletin, waiting, request.user, is_blocked=is_blocked))
    if isinstance(panels, HttpResponse):
        return panels
    is_open = not bulletins.why_closed(bulletin.grid, bulletin.delivery_date, now=now)
    return render_staff(
        request,
        "bidding/staff/bulletin_review.html",
        title=waiting.title if waiting else str(bulletin),
        bulletin=bulletin,
        days=days,
        waiting=waiting,
        worked_on=waiting and bulletins.worked_on(waiting, request.user),
        may_edit=is_open and bulletin.state in (State.DRAFT, State.PUBLISHED) and request.user.can(Area.AUCTION),
        panels=panels,
        history=workflow.history(bulletin),
    )


def _review(bulletin: Bulletin, now: datetime) -> ReviewedDay:
    hours = {each.hour: each for each in bulletin.hours.all()}
    if bulletin.state not in (State.DRAFT, State.WAITING):
        return ReviewedDay(bulletin, hours, {}, None)
    published = BulletinHour.objects.filter(
        bulletin__grid=bulletin.grid, bulletin__delivery_date=bulletin.delivery_date, bulletin__state=State.PUBLISHED
    )
    why_closed = bulletins.why_closed(bulletin.grid, bulletin.delivery_date, now=now)
    return ReviewedDay(bulletin, hours, {each.hour: each for each in published}, why_closed)


def _actions(bulletin: Bulletin, waiting: Approval | None, user: User, *, is_blocked: bool) -> list[Action]:
    if not user.can(Area.AUCTION):
        return []
    if waiting:
        return _decisions(waiting, user, is_blocked=is_blocked)
    if bulletin.state != State.DRAFT:
        return []
    discard = Action("discard", "Discard the draft", bulletins.discard, "The draft is discarded.", tone="danger")
    send = Action("send", "Send for approval", _send, "Sent for approval.", help="Another officer publishes it.")
    return [discard] if is_blocked else [send, discard]


def _decisions(waiting: Approval, user: User, *, is_blocked: bool) -> list[Action]:
    """Each name carries the request's key, so that a page left open cannot approve figures that were sent later."""
    turn_down = partial(_decide, approval.reject, waiting)
    if waiting.prepared_by_id == user.pk:
        done = "Withdrawn. The days are drafts again."
        return [Action(f"withdraw{waiting.pk}", "Withdraw", turn_down, done, NoteForm, tone="danger")]
    done = "Rejected. The days are drafts again."
    reject = Action(f"reject{waiting.pk}", "Reject", turn_down, done, ReasonForm, tone="danger")
    if is_blocked or bulletins.worked_on(waiting, user):
        return [reject]
    approve = Action(
        f"approve{waiting.pk}",
        "Approve and publish",
        partial(_decide, approval.approve, waiting),
        "Approved and published.",
        help="Bidders see every day of this request at once. A firm day cannot change afterwards.",
    )
    return [approve, reject]


def _decide(decision: Any, waiting: Approval, bulletin: Bulletin, **options: Any) -> None:
    decision(waiting, **options)


def _send(bulletin: Bulletin, *, by: User, now: datetime) -> None:
    bulletins.submit([bulletin], by=by, now=now)
