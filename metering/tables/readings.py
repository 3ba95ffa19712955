"""The readings file, in its three forms: a row an hour, a row an interval, and a row a day."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain, repeat
from typing import Any

from accounts.tables import PARTICIPANT
from core.areas import Area
from core.hours import HOURS
from core.loading import Loading, Table, register
from core.loading.compact import Memo
from core.sheets import Batch, Column, Layout, columns
from core.sheets.limits import READINGS
from metering.models import Meter, Reading
from metering.rules.intervals import HOUR_MINUTES
from metering.tables.arrival import Arrivals
from metering.tables.repeats import KWH_PLACES, without_repeats
from metering.tables.slots import Slot, new_slots, with_series
from metering.tables.stamps import with_slots

FIELDS = ("participant_id", "meter", "date", "hour", "minutes", "end_minute", "kwh", "received_at", "upload_id", "row")

KWH: dict[str, Any] = {"places": KWH_PLACES, "whole_digits": 12}
OPTIONAL = (
    columns.choice("meter", (Meter.OFFICIAL, Meter.CHECK, Meter.GENERATOR), optional=True, default=Meter.OFFICIAL),
    columns.moment(
        "received_at", optional=True, help="Used in a replay. A later row for the same hour is a correction."
    ),
)
BY_HOUR = Layout(
    "a row an hour",
    (PARTICIPANT, columns.day("date"), columns.hour("hour"), columns.scaled("kwh", example="4600", **KWH), *OPTIONAL),
)
BY_INTERVAL = Layout(
    "a row an interval",
    (
        PARTICIPANT,
        columns.moment("interval_end"),
        columns.scaled("kwh", example="1150", **KWH),
        columns.integer("minutes", optional=True, help="5, 15, 30 or 60. Blank: told from the meter's other rows."),
        *OPTIONAL,
    ),
)


def _hour_column(hour: int) -> Column:
    """All 24 must be there, so times as headings run to 24:00, and are the hours' ends."""
    forms = ("{}:00", "{}:00:00", "h{}", "he{}", "hour {}")
    aliases = [form.format(number) for form in forms for number in (hour, f"{hour:02}")]
    return columns.scaled(str(hour), blank=True, aliases=aliases, **KWH)


BY_DAY = Layout(
    "a row a day",
    (PARTICIPANT, columns.day("date"), *map(_hour_column, HOURS), *OPTIONAL),
)


def load_readings(loading: Loading) -> None:
    batches, layout = with_series(loading, loading.batches()), loading.sheet.layout
    if layout == BY_INTERVAL:
        store(loading, with_slots(loading, batches))
    else:
        store(loading, _by_hour(batches) if layout == BY_HOUR else _by_day(batches))


def _by_hour(batches: Iterable[Batch]) -> Iterator[Batch]:
    slots, whole = new_slots(), repeat(HOUR_MINUTES)
    for batch in batches:
        yield batch.having(slot=slots.of(zip(batch.columns["date"], batch.columns["hour"], whole, whole, strict=False)))


def _by_day(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Make a row of each hour that is not blank."""
    slots = new_slots()
    days = Memo[date, list[Slot]](lambda day: [slots[day, hour, HOUR_MINUTES, HOUR_MINUTES] for hour in HOURS])
    for numbers, found in batches:
        kwh = list(chain.from_iterable(zip(*(found[str(hour)] for hour in HOURS), strict=True)))
        hours = Batch([number for number in numbers for _ in HOURS], {"kwh": kwh}).having(
            slot=list(chain.from_iterable(days.of(found["date"]))),
            **{name: [each for each in found[name] for _ in HOURS] for name in ("series", "received_at")},
        )
        yield hours.where([each is not None for each in kwh])


def checked(loading: Loading, arrivals: Arrivals, batches: Iterable[Batch]) -> Iterator[Batch]:
    """Return the rows to store, of batches with `series`, `slot`, `received_at`, and `kwh` in millionths."""
    return map(arrivals.stamped, without_repeats(loading, batches, hours_are_columns=loading.sheet.layout == BY_DAY))


def store(loading: Loading, batches: Iterable[Batch]) -> None:
    exponent, upload = f"e-{KWH_PLACES}", str(loading.upload.pk)

    def lines(batch: Batch) -> str:
        return "".join(
            [
                f"{series.text}\t{slot.text}\t{kwh}{exponent}\t{stamp}\t{upload}\t{number}\n"
                for number, series, slot, kwh, stamp in batch.rows("series", "slot", "kwh", "stamp")
            ]
        )

    with Arrivals(loading) as arrivals:
        loading.copy_text(Reading, FIELDS, map(lines, checked(loading, arrivals, batches)))


register(
    Table(
        name="readings",
        title="Meter readings",
        help="kWh from official, check and generator meters. A later reading for the same hour is a correction.",
        area=Area.METERING,
        layouts=(BY_HOUR, BY_INTERVAL, BY_DAY),
        load=load_readings,
        rank=30,
        bulk=True,
        own_limits=READINGS,
    )
)
