"""The quantities file."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Any

from accounts.models import Participant
from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.areas import Area, Market
from core.loading import Loading, Table, register
from core.sheets import Layout, columns
from metering.models import Cause, Quantity
from metering.tables.arrival import Arrivals
from settlement.runs.services.periods import open_periods

MWH: dict[str, Any] = {"places": 6, "minimum": -(10**9), "maximum": 10**9, "fractional": True}
CAUSE = columns.choice(
    "cause",
    (Cause.METERING, Cause.OPERATOR_ERROR, Cause.DISPUTE),
    optional=True,
    default=Cause.METERING,
    help="Of a correction. Only metering data has deadlines.",
)
COLUMNS = (
    PARTICIPANT,
    columns.day("date"),
    columns.hour("hour"),
    columns.number("metered_mwh", help="Negative when withdrawn.", example="-12.5", **MWH),
    columns.number("adjusted_mwh", optional=True, help="Blank: the metered value.", **MWH),
    columns.number("schedule_mwh", optional=True, **MWH),
    columns.number("dispatch_mwh", optional=True, **MWH),
    columns.moment("received_at", optional=True, help="Used in a replay."),
    CAUSE,
)
FIELDS = ("participant_id", "date", "hour", *(each.name for each in COLUMNS[3:]), "upload_id", "row")


def load_quantities(loading: Loading) -> None:
    dates: set[date] = set()
    with Arrivals(loading) as arrivals:
        loading.copy(Quantity, FIELDS, _records(loading, arrivals, participants_by_code(), dates))
    open_periods(Market.IMEM, dates)


def _records(
    loading: Loading, arrivals: Arrivals, known: Mapping[str, Participant], dates: set[date]
) -> Iterator[tuple[Any, ...]]:
    stated_last: dict[tuple[int, date, int], datetime] = {}
    for row in loading.rows():
        member = loading.look_up(row, "participant", known, "participant")
        if not member:
            continue
        if Market.IMEM not in member.markets or member.kind == Participant.Kind.PORTFOLIO:
            loading.fault(row, "participant", f"{member.code} is not an IMEM member with a meter of its own.")
            continue
        key, stated = (member.pk, row["date"], row["hour"]), row["received_at"]
        if not loading.is_replay:
            # All of a live file arrives at once, so a correction that stands above its original must not be undone.
            if key in stated_last and (stated is None or stated < stated_last[key]):
                continue
            if stated:
                stated_last[key] = stated
        if received_at := arrivals.received_at(row, row["date"], row["hour"], stated=stated):
            dates.add(row["date"])
            adjusted = row["metered_mwh"] if row["adjusted_mwh"] is None else row["adjusted_mwh"]
            figures = (row["metered_mwh"], adjusted, row["schedule_mwh"], row["dispatch_mwh"])
            yield (*key, *figures, received_at, str(row["cause"]), loading.upload.pk, row.number)


register(
    Table(
        name="quantities",
        title="IMEM quantities",
        help="Metered and adjusted quantities, schedules and dispatch targets. A later row corrects an earlier.",
        area=Area.METERING,
        layouts=(Layout("quantities", COLUMNS),),
        load=load_quantities,
        rank=34,
        bulk=True,
    )
)
