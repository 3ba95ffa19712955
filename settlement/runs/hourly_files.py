"""What the monthly markets' hourly files share: whose rows they take, when each arrived, and why it corrects."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from django.db.models import Model

from accounts.models import Participant
from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.loading import Loading
from core.sheets import Row, columns
from metering.models import Cause
from metering.tables.arrival import Arrivals
from settlement.runs.services.periods import open_periods

MWH: dict[str, Any] = {"places": 6, "minimum": -(10**9), "maximum": 10**9, "fractional": True}
KEY_COLUMNS = (PARTICIPANT, columns.day("date"), columns.hour("hour"))
VERSION_COLUMNS = (
    columns.moment("received_at", optional=True, help="Used in a replay."),
    columns.choice(
        "cause",
        (Cause.METERING, Cause.OPERATOR_ERROR, Cause.DISPUTE),
        optional=True,
        default=Cause.METERING,
        help="Of a correction. Only metering data has deadlines.",
    ),
)


def load_hours(
    loading: Loading,
    model: type[Model],
    *,
    market: str,
    fields: Sequence[str],
    figures: Callable[[Row], Sequence[Any]],
    refusal: Callable[[Participant], str],
) -> None:
    """Copy each row's `figures` into `fields`, and open the periods. `refusal` says why a participant has no rows."""
    dates: set[date] = set()
    known = participants_by_code()
    with Arrivals(loading, revises_daily_bills=False) as arrivals:

        def records() -> Iterator[tuple[Any, ...]]:
            for row, key, received_at in _arriving(loading, arrivals, known, refusal):
                dates.add(row["date"])
                yield (*key, *figures(row), received_at, str(row["cause"]), loading.upload.pk, row.number)

        loading.copy(
            model, ("participant_id", "date", "hour", *fields, "received_at", "cause", "upload_id", "row"), records()
        )
    open_periods(market, dates)


def _arriving(
    loading: Loading, arrivals: Arrivals, known: Mapping[str, Participant], refusal: Callable[[Participant], str]
) -> Iterator[tuple[Row, tuple[int, date, int], datetime]]:
    for row in loading.rows():
        member = loading.look_up(row, "participant", known, "participant")
        if not member:
            continue
        if cause := refusal(member):
            loading.fault(row, "participant", cause)
            continue
        key, stated = (member.pk, row["date"], row["hour"]), row["received_at"]
        if arrivals.is_outdated(key, stated):
            continue
        if received_at := arrivals.received_at(row, row["date"], row["hour"], stated=stated):
            yield row, key, received_at
