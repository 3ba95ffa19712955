"""A typed tariff: one officer prepares it and another approves it (IRR 12c)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from accounts.models import Grid, User
from core import approval, workflow
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import format_day, format_hours, local_date
from core.locks import lock
from core.models import Approval
from metering.models import Tariff
from metering.rules.tariffs import Rate
from metering.selectors.rates import tariff_on
from metering.services.filing import file_tariff, note_revision


def waiting_tariffs(grid: Grid) -> QuerySet[Approval]:
    return Approval.objects.filter(kind="tariff", state=Approval.State.WAITING, payload__grid=grid.pk).order_by("id")


@transaction.atomic
def prepare_tariff(
    grid: Grid, *, from_date: date, rates: Sequence[Rate], authority: str, by: User, now: datetime
) -> Approval:
    """Send a grid's rates to a second officer. `authority` names the ERC's approval of them."""
    require_area(by, Area.METERING)
    lock(f"tariff:{grid.pk}")
    if waiting_tariffs(grid).filter(payload__from=str(from_date)).exists():
        raise RefusedError(
            f"Rates from {format_day(from_date)} already wait for approval. Have them approved or withdrawn first."
        )
    if not (changes := _changes(grid, from_date, rates)):
        raise RefusedError(f"These rates are already in force on {format_day(from_date)}. Nothing would change.")
    reach = [("Past days", "Bills since that date will be recomputed, and corrected by memo.")]
    return approval.request_approval(
        kind="tariff",
        area=Area.METERING,
        title=f"Tariff for {grid} from {format_day(from_date)}",
        facts=[("ERC approval", authority), *(reach if from_date < local_date(now) else ()), *changes],
        link=f"{reverse('admin:tariffs')}?grid={grid.pk}&date={from_date}",
        payload={"grid": grid.pk, "from": from_date, "rates": rates, "authority": authority},
        by=by,
        now=now,
    )


def apply_tariff(approved: Approval, now: datetime) -> None:
    payload = approved.payload
    grid, from_date = Grid.objects.get(pk=payload["grid"]), date.fromisoformat(payload["from"])
    lock("table:tariffs")  # as a file's load does, so that a run sees all of these rates or none
    for stored in payload["rates"]:
        file_tariff(grid=grid, from_date=from_date, rate=Rate.restored(stored), now=now)
    workflow.record(grid, f"{approved.title} approved", by=approved.decided_by, now=now, note=payload["authority"])
    note_revision(from_date, local_date(now), cause=f"a changed tariff for {grid}", now=now)


def _changes(grid: Grid, from_date: date, rates: Sequence[Rate]) -> list[tuple[str, str]]:
    """Set each new rate beside the one that it replaces. Hours that change alike share a line."""
    in_force = tariff_on(grid, from_date)
    alike = defaultdict(list)
    for rate in rates:
        old = in_force.get((rate.days, rate.hour))
        before, after = old.rate.in_words if old else "no rate", rate.in_words
        if before != after:
            alike[rate.days, f"{before} → {after}"].append(rate.hour)
    return [(f"{Tariff.Days(days).label}, {format_hours(hours)}", change) for (days, change), hours in alike.items()]
