"""The two spreadsheets of an initial assessment: six months' hourly load, and the next six months' contracts."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from core.hours import DAY, HOURS, Period, Slot, days, format_day, format_slots
from core.money import ZERO
from core.sheets import BadFile, Fault, Layout, Limits, columns, read_sheet, write_csv
from core.sheets.limits import MEGABYTE
from prudential.rules.requirements import PERIODS

LIMITS = Limits(max_bytes=10 * MEGABYTE, max_rows=10_000, max_unzipped_bytes=50 * MEGABYTE)
MOST_MWH_AN_HOUR = 10_000
OLDEST_END = timedelta(days=92)
LATEST_START_MONTHS = 3
LOAD = Layout(
    "hourly load",
    (
        columns.day("date"),
        columns.hour("hour"),
        columns.number("load_mwh", minimum=0, maximum=MOST_MWH_AN_HOUR, fractional=True),
        columns.number(
            "curtailed_mwh", minimum=0, maximum=MOST_MWH_AN_HOUR, fractional=True, optional=True, default=ZERO
        ),
    ),
)
CONTRACTS = Layout(
    "contracted quantities",
    (
        columns.period("month", aliases=["period"]),
        columns.number("contracted_mwh", minimum=0, maximum=MOST_MWH_AN_HOUR * 744, fractional=True),
    ),
)


class LoadMonth(NamedTuple):
    first_date: date
    last_date: date
    load_mwh: Decimal
    curtailed_mwh: Decimal


def read_load(content: bytes, *, name: str, today: date) -> list[LoadMonth]:
    """Take every hour of six recent months, billing periods or calendar ones, and add up each. Raises BadFile."""
    sheet = read_sheet(content, name=name, layouts=[LOAD], limits=LIMITS)
    hours: dict[Slot, tuple[int, Decimal, Decimal]] = {}
    for row in sheet:
        slot = (row["date"], row["hour"])
        if slot in hours:
            sheet.fault(row.number, "hour", f"row {hours[slot][0]} already gives this hour. Keep one of the two.")
        elif row["date"] >= today:
            sheet.fault(row.number, "date", f"{format_day(row['date'])} has not ended yet.")
        hours.setdefault(slot, (row.number, row["load_mwh"], row["curtailed_mwh"]))
    sheet.check()
    if not hours:
        raise _bad(name, "The file has no hours in it.")
    first_date, last_date = min(hours)[0], max(hours)[0]
    if last_date < today - OLDEST_END:
        raise _bad(name, f"The file ends on {format_day(last_date)}. Give the last six months.")
    starts = [Period(first_date.year, first_date.month).shift(n).day(first_date.day) for n in range(PERIODS + 1)]
    if last_date != starts[-1] - DAY:
        spans = f"end on {format_day(starts[-1] - DAY)}, but the file ends on {format_day(last_date)}"
        raise _bad(name, f"Six months from {format_day(first_date)} {spans}. Give exactly six months.")
    if missing := {(day, hour) for day in days(first_date, last_date) for hour in HOURS} - hours.keys():
        raise _bad(name, f"The file lacks {format_slots(missing)}. Give every hour; 0 if there was no load.")
    months = []
    for start, following in pairwise(starts):
        rows = [hours[day, hour] for day in days(start, following - DAY) for hour in HOURS]
        load_mwh, curtailed_mwh = sum((row[1] for row in rows), ZERO), sum((row[2] for row in rows), ZERO)
        months.append(LoadMonth(start, following - DAY, load_mwh, curtailed_mwh))
    return months


def read_contracts(content: bytes, *, name: str, today: date) -> list[tuple[str, Decimal]]:
    """Take six coming months in a row. Several rows for a month, such as one for each supplier, add up."""
    sheet = read_sheet(content, name=name, layouts=[CONTRACTS], limits=LIMITS)
    this_month = Period(today.year, today.month)
    months: dict[str, Decimal] = {}
    for row in sheet:
        if row["month"] < str(this_month):
            sheet.fault(row.number, "month", f"{row['month']} is over. Give the next six months.")
        months[row["month"]] = months.get(row["month"], ZERO) + row["contracted_mwh"]
    sheet.check()
    first = min(Period.parse(min(months)) if months else this_month, this_month.shift(LATEST_START_MONTHS))
    wanted = [str(first.shift(n)) for n in range(PERIODS)]
    if sorted(months) != wanted:
        raise _bad(name, f"Give each month from {wanted[0]} to {wanted[-1]}, and no other; 0 if it has no contract.")
    return sorted(months.items())


def _bad(name: str, cause: str) -> BadFile:
    return BadFile(name, [Fault(None, "", cause)])


def blank_load(today: date) -> bytes:
    periods = [Period.of(today).shift(-back) for back in range(PERIODS, 0, -1)]
    rows = [(*slot, None, None) for period in periods for slot in period.slots]
    return write_csv([column.name for column in LOAD.columns], rows)


def blank_contracts(today: date) -> bytes:
    rows = [(str(Period.of(today).shift(ahead)), None) for ahead in range(1, PERIODS + 1)]
    return write_csv([column.name for column in CONTRACTS.columns], rows)
