"""The seven-day board, and the grid in which a day's bulletin is typed."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from accounts.models import Grid
from bidding.admin.forms import BulletinForm
from bidding.models import Bulletin
from bidding.rules.bulletins import OFFERED_DAYS, offered_dates
from bidding.selectors.board import BoardDay, board
from bidding.services import bulletins
from core import clock
from core.areas import Area
from core.errors import RefusedError
from core.hours import DAY, days, format_day, local_date
from core.staff import render_staff, require, staff_page
from core.web import SignedInRequest, date_from

WEEK = OFFERED_DAYS * DAY
MOST_SOURCES = 30
SENT = "Sent for approval. Bidders see it once another officer approves it."


@staff_page("bulletins/", area=Area.AUCTION, menu=(10, "Bulletins"))
def bulletin_board(request: SignedInRequest) -> HttpResponse:
    now = clock.now()
    if request.method == "POST":
        return _send_ticked(request, now)
    tomorrow = local_date(now) + DAY
    first = date_from(request.GET.get("from"), default=tomorrow)
    last = first + WEEK - DAY
    found = board(list(Grid.objects.all()), list(days(first, last)), now=now)
    return render_staff(
        request,
        "bidding/staff/board.html",
        title="Bulletins",
        grids=[(grid, week, any(day.is_sendable for day in week)) for grid, week in found.items()],
        first=first,
        last=last,
        earlier=first - WEEK,
        later=first + WEEK,
        is_current=first == tomorrow,
    )


def _send_ticked(request: SignedInRequest, now: datetime) -> HttpResponse:
    ticked = Bulletin.objects.filter(pk__in=filter(None, map(_key, request.POST.getlist("draft"))))
    try:
        sent = bulletins.submit(
            list(ticked.filter(grid=_key(request.POST.get("grid"))).order_by("delivery_date")), by=request.user, now=now
        )
    except RefusedError as refusal:
        messages.error(request, str(refusal))
        return redirect(request.get_full_path())
    messages.success(request, SENT)
    return redirect(sent.link)


@staff_page("bulletins/grid/<int:grid_id>/<str:day>/", area=Area.AUCTION)
def bulletin_edit(request: SignedInRequest, grid_id: int, day: str) -> HttpResponse:
    require(request, Area.AUCTION)
    grid, delivery_date, now = get_object_or_404(Grid, pk=grid_id), date_from(day), clock.now()
    dates = sorted({*offered_dates(local_date(now)), *days(delivery_date, delivery_date + WEEK - DAY)})
    by_date = {each.delivery_date: each for each in board([grid], dates, now=now)[grid]}
    this = by_date.pop(delivery_date)
    other_days = list(by_date.values())
    sources = _sources(grid, delivery_date)
    copied = None
    if request.method == "POST":
        form = BulletinForm(request.POST, other_days=other_days)
        if form.is_valid() and (saved := _save(request, form, this)):
            return saved
        floors = _floors(form)
    elif not this.is_editable:
        messages.info(request, bulletins.why_closed(grid, delivery_date, now=now) or "This day waits for approval.")
        return redirect("admin:bulletin_review", this.latest.pk) if this.latest else redirect("admin:bulletin_board")
    else:
        copied = sources.filter(pk=_key(request.GET.get("copy"))).first()
        start = copied or this.latest
        hours = list(start.hours.all()) if start else []
        form = BulletinForm(initial=BulletinForm.cells_of(hours), other_days=other_days)
        floors = {each.hour: each.floor_price for each in hours}
    return render_staff(
        request,
        "bidding/staff/bulletin_edit.html",
        title=f"Bulletin for {grid}, {format_day(delivery_date)}",
        day=this,
        form=form,
        rows=_rows(form, floors),
        sources=sources[:MOST_SOURCES],
        copied=copied,
    )


@staff_page("bulletins/floors/", area=Area.AUCTION)
@require_POST
def bulletin_floors(request: SignedInRequest) -> HttpResponse:
    """Answer each pause in the typing with the floors and the cells' errors. Nothing is saved."""
    form = BulletinForm(request.POST)
    return render(request, "bidding/staff/bulletin_floors.html", {"rows": _rows(form, _floors(form))})


def _save(request: SignedInRequest, form: BulletinForm, this: BoardDay) -> HttpResponse | None:
    """Save every chosen day or none. A refusal becomes the form's error."""
    by, now, hours = request.user, this.now, form.offered_hours()
    try:
        with transaction.atomic():
            drafts = [
                bulletins.save_draft(grid=this.grid, delivery_date=day, hours=hours, by=by, now=now)
                for day in sorted({this.delivery_date, *form.cleaned_data["also"]})
            ]
            sent = bulletins.submit(drafts, by=by, now=now) if "send" in request.POST else None
    except RefusedError as refusal:
        form.add_error(None, str(refusal))
        return None
    if sent:
        messages.success(request, SENT)
        return redirect(sent.link)
    messages.success(request, f"Saved as a draft for {', '.join(format_day(each.delivery_date) for each in drafts)}.")
    week = "" if this.is_offered else f"?from={this.delivery_date}"
    return redirect(reverse("admin:bulletin_board") + week)


def _sources(grid: Grid, delivery_date: date) -> QuerySet[Bulletin]:
    """Return the bulletins that a day can be copied from, latest first."""
    others = Bulletin.objects.filter(grid=grid).exclude(delivery_date=delivery_date)
    return others.exclude(state__in=[Bulletin.State.REPLACED, Bulletin.State.DISCARDED]).order_by("-delivery_date")


def _floors(form: BulletinForm) -> dict[int, Decimal]:
    return {each.hour: each.floor_price for each in form.offered_hours()}


def _rows(form: BulletinForm, floors: dict[int, Decimal]) -> list[tuple[int, Any, Decimal | None]]:
    return [(hour, cells, floors.get(hour)) for hour, cells in form.rows()]


def _key(text: str | None) -> int:
    """Return a row's key from a form, or 0, which no row has."""
    return int(text) if text and text.isdecimal() and len(text) < 19 else 0
