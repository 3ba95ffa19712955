"""The two spreadsheets that an applicant fills in: its monthly history and its typical day."""

from collections.abc import Hashable

from accounts.accreditation import rules
from accounts.accreditation.assessment import Assessment
from accounts.accreditation.models import Application
from accounts.rules import Month
from core.hours import HOURS, format_hours
from core.sheets import BadFile, Fault, Layout, Limits, Row, Sheet, columns, read_sheet, write_csv
from core.sheets.limits import MEGABYTE

LIMITS = Limits(max_bytes=MEGABYTE, max_rows=1000, max_unzipped_bytes=10 * MEGABYTE)
MOST_KW = 10_000_000
HISTORY = Layout(
    "history",
    (
        columns.period("month"),
        columns.number("kw", places=3, minimum=0, maximum=MOST_KW),
        columns.number("kwh", places=6, minimum=0, maximum=MOST_KW * 744),
    ),
)
TYPICAL_DAY = Layout(
    "typical day",
    (
        columns.hour("hour"),
        columns.number("kw", places=3, minimum=0, maximum=MOST_KW, aliases=["native_load_kw"]),
        columns.number("self_generation_kw", places=3, minimum=0, maximum=MOST_KW, optional=True),
    ),
)


def read_history(content: bytes, *, name: str, this_month: str) -> list[Month]:
    """Raises BadFile."""
    sheet = read_sheet(content, name=name, layouts=[HISTORY], limits=LIMITS)
    months = []
    for row in _distinct_rows(sheet, "month"):
        month = Month(row["month"], row["kw"], row["kwh"])
        if month.month >= this_month:
            sheet.fault(row.number, "month", f"{month.label} has not ended yet.")
        elif month.kwh > month.kw * 31 * 24:
            sheet.fault(row.number, "kwh", "that is more than its highest kW gives in a whole month. Check the units.")
        months.append(month)
    sheet.check()
    if not months:
        raise BadFile(name, [Fault(None, "", "The file has no months in it.")])
    return months


def read_typical_day(content: bytes, *, name: str, self_generates: bool) -> list[rules.TypicalHour]:
    """Raises BadFile."""
    sheet = read_sheet(content, name=name, layouts=[TYPICAL_DAY], limits=LIMITS)
    hours = []
    for row in _distinct_rows(sheet, "hour"):
        if self_generates and row["self_generation_kw"] is None:
            sheet.fault(row.number, "self_generation_kw", "a value is needed here; 0 if the sets do not run.")
        hours.append(rules.TypicalHour(row["hour"], row["kw"], row["self_generation_kw"]))
    sheet.check()
    if missing := set(HOURS) - {each.hour for each in hours}:
        raise BadFile(name, [Fault(None, "", f"The file lacks {format_hours(missing)}. Give all 24.")])
    return hours


def _distinct_rows(sheet: Sheet, column: str) -> list[Row]:
    first: dict[Hashable, Row] = {}
    for row in sheet:
        if (earlier := first.setdefault(row[column], row)) is not row:
            sheet.fault(row.number, column, f"row {earlier.number} already gives this. Keep one of the two.")
    return list(first.values())


def blank_sheet(application: Application, name: str) -> bytes:
    """Return the file to fill in, "history" or "typical-day". The history has what is already known."""
    if name == "typical-day":
        return write_csv(["hour", "native_load_kw", "self_generation_kw"], [(hour, None, None) for hour in HOURS])
    known = {month.month: (month.kw, month.kwh) for month in Assessment(application).months}
    wanted = rules.months_wanted(start_date=application.from_date, received_date=application.received_date)
    return write_csv(["month", "kw", "kwh"], [(month, *known.get(month, (None, None))) for month in wanted])
