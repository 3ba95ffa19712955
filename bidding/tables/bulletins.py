"""The bulletins file."""

from collections import defaultdict
from datetime import date

from accounts.models import Grid
from accounts.selectors import grids_by_code
from bidding.models import Bulletin
from bidding.rules.bulletins import MOST_CAPACITY_KW, MOST_LOSS_PCT, MOST_MARGINAL_COST, MOST_MARKUP_PCT
from bidding.services import bulletins
from bidding.services.bulletins import OfferedHour
from core.areas import Area
from core.errors import RefusedError
from core.loading import Loading, Table, register
from core.sheets import Layout, Row, columns

COLUMNS = (
    columns.code("grid", example="LUZ"),
    columns.day("date"),
    columns.hour("hour"),
    columns.number("capacity_kw", places=3, minimum=0, maximum=MOST_CAPACITY_KW, example="8000"),
    columns.number("marginal_cost", places=6, minimum=0, maximum=MOST_MARGINAL_COST, help="PHP/kWh.", example="3.80"),
    columns.number("loss_pct", places=6, minimum=0, maximum=MOST_LOSS_PCT, example="5"),
    columns.number("markup_pct", places=6, minimum=0, maximum=MOST_MARKUP_PCT, example="10"),
)


def load_bulletins(loading: Loading) -> None:
    """Each day in the file becomes a draft and goes to a second officer, unless it is on record as it is."""
    grids = grids_by_code()
    days: dict[tuple[Grid, date], list[Row]] = defaultdict(list)
    for row in loading.rows():
        grid = loading.look_up(row, "grid", grids, "grid")
        if grid and loading.is_first(row, "hour", grid.pk, row["date"], row["hour"]):
            days[grid, row["date"]].append(row)
    drafts = defaultdict(list)
    for (grid, day), rows in days.items():
        hours = sorted(OfferedHour(*(row[name] for name in OfferedHour._fields)) for row in rows)
        on_record = Bulletin.objects.filter(
            grid=grid, delivery_date=day, state__in=[Bulletin.State.WAITING, Bulletin.State.PUBLISHED]
        )
        if any(bulletins.offered_hours(bulletin) == hours for bulletin in on_record):
            loading.report.unchanged += 1
            continue
        try:
            draft = bulletins.save_draft(grid=grid, delivery_date=day, hours=hours, by=loading.by, now=loading.now)
        except RefusedError as refusal:
            loading.fault(rows[0], "date", str(refusal))
            continue
        drafts[grid].append(draft)
        loading.report.count(is_new=True, text=f"{draft}: {len(hours)} hours, for a second officer to approve")
    for of_grid in drafts.values():
        bulletins.submit(of_grid, by=loading.by, now=loading.now)


register(
    Table(
        name="bulletins",
        title="Bulletins",
        help="Capacity and the floor's parts, by grid, day and hour. A second officer approves each grid's days.",
        area=Area.AUCTION,
        layouts=(Layout("bulletins", COLUMNS),),
        load=load_bulletins,
        rank=40,
    )
)
