"""Every table, registered or a form's own, gives the same rows however it was saved."""

import re
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial

import pytest

from accounts.accreditation.files import HISTORY, TYPICAL_DAY
from core.hours import MANILA
from core.loading import TABLES
from core.sheets import read_sheet
from core.sheets.blanks import blank_csv, blank_xlsx
from nss.tables import consumption, keys
from prudential.services.assessment_files import CONTRACTS, LOAD
from settlement.imem import declaration_file
from tests.support.saving import as_csv, as_ods, as_xls, as_xlsx, serial

OWN = (HISTORY, TYPICAL_DAY, LOAD, CONTRACTS, consumption.LAYOUT, keys.LAYOUT, declaration_file.LAYOUT)
EVERY = {name: table.layouts for name, table in TABLES.items()} | {f"form: {each.name}": (each,) for each in OWN}
# The first cannot be told from 6 March but by the second, and the last is a midnight.
MOMENTS = [datetime.fromisoformat(each) for each in ("2026-06-03 09:30", "2026-06-25 14:05", "2026-06-27 00:00")]


class Month(str):
    @property
    def first_date(self):
        return date.fromisoformat(f"{self}-01")


def value_for(column, row):
    """Return what a cell means. A column of a new kind fails here until it is given values."""
    if column.kind.startswith("one of: "):
        return column.kind.removeprefix("one of: ").split(", ")[-(row % 2)]
    if "number" in column.kind:
        bounds = re.search(r"(?:, (?:at least )?(-?[\d.]+)(?: to (-?[\d.]+))?)?$", column.kind)
        low, high = Decimal(bounds[1] or "-Infinity"), Decimal(bounds[2] or "Infinity")
        wanted = map(Decimal, [("1234.5", "-1234.5", "12.25")[row], "-2.5", "12.25", "1"])
        return next(each for each in wanted if low <= each <= high and ("whole" not in column.kind or each % 1 == 0))
    return {
        "code": ("0042", "STEEL", "007")[row],
        "text": ("000123", 'Parañaque, "A"; B', "Example")[row],
        "hour, 1 to 24": Decimal((1, 10, 24)[row]),
        "date": MOMENTS[row].date(),
        "date and time": MOMENTS[row],
        "month": Month(f"2026-0{row + 4}"),
        "yes or no": ("yes", "no", "yes")[row],
    }[column.kind]


def expected_of(column, value):
    if column.kind == "yes or no":
        return value == "yes"
    return value.replace(tzinfo=MANILA) if isinstance(value, datetime) else value


def meaning_of(column, parsed):
    """The columns of large tables give a number as text, or as a count of its last decimal place."""
    if not (places := re.match(r"number with up to (\d+) decimals", column.kind)):
        return parsed
    return Decimal(parsed).scaleb(-int(places[1])) if isinstance(parsed, int) else Decimal(parsed)


def spelled(kind, spell):
    """Write the values of one type another way. An hour stays a bare number."""

    def save(rows):
        is_hour = [re.search("hour$|^Interval$", heading) for heading in rows[0]]
        body = [
            [spell(cell) if type(cell) in kind and not is_hour[at] else cell for at, cell in enumerate(row)]
            for row in rows[1:]
        ]
        return [rows[0], *body]

    return save


def dated(day_form, time_form=" %H:%M"):
    return spelled((date, datetime), lambda cell: cell.strftime(day_form + time_form * isinstance(cell, datetime)))


def headed(change):
    return lambda rows: [list(map(change, rows[0])), *rows[1:]]


def accounting(number, sign=""):
    return f"({sign}{-number:,.2f})" if number < 0 else f"{sign}{number:,.2f}"


def midnight(moment):
    return moment if moment.hour else f"{moment.date() - timedelta(days=1)} 24:00"


SPELLINGS = {
    "capitals": headed(str.upper),
    "spaced headings": headed(lambda heading: f" {heading.replace('_', '  ').title()} "),
    "columns reversed": lambda rows: [row[::-1] for row in rows],
    "title rows": lambda rows: [["Example Electric"], ["Prepared by", "Accounts"], [], *rows],
    "empty rows": lambda rows: [each for row in rows for each in ([], row, [""] * len(row))],
    "another column": lambda rows: [[*rows[0], "Checked by"], *([*row, "me"] for row in rows[1:])],
    "1,234.50": spelled((Decimal,), lambda number: f"{number:,.2f}"),
    "(1,234.50)": spelled((Decimal,), accounting),
    "peso sign": spelled((Decimal,), partial(accounting, sign="₱")),
    "ISO with T": dated("%Y-%m-%d", "T%H:%M:%S+08:00"),
    "month first": dated("%-m/%-d/%Y", " %-I:%M:%S %p"),
    "named month": dated("%d-%b-%y"),
    "month in full": dated("%B %-d, %Y"),
    "Excel's day count": spelled((date, datetime), lambda cell: f"{serial(cell):.10f}".rstrip("0").rstrip(".")),
    "24:00": spelled((datetime,), midnight),
    "named period": spelled((Month,), lambda month: f"{month.first_date:%b-%y}"),
    "period as a date": spelled((Month,), lambda month: month.first_date),
}
TEXT_FILES = {
    f"{encoding} {separator!r}": partial(as_csv, encoding=encoding, separator=separator)
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")
    for separator in ",;\t"
}
WORKBOOKS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}


def variants(rows):
    """Every format; every spelling in plain CSV and in one other format by turns; and several at once in XLSX."""
    savers = TEXT_FILES | WORKBOOKS
    for name, save in savers.items():
        yield name, save(rows)
    others = ("utf-8-sig ';'", "xls", "utf-16 '\\t'", "ods")
    for turn, (spelling, respell) in enumerate(SPELLINGS.items(), start=len(rows[0])):
        for name in ("utf-8 ','", others[turn % len(others)]):
            yield f"{spelling}, {name}", savers[name](respell(rows))
    for spelling in ("peso sign", "month first", "spaced headings", "columns reversed", "empty rows", "title rows"):
        rows = SPELLINGS[spelling](rows)
    yield "all at once, xlsx", as_xlsx(rows)


@pytest.mark.parametrize("table", EVERY)
def test_a_table_gives_the_same_rows_in_every_format_and_spelling(table):
    for layout in EVERY[table]:
        columns = layout.columns
        values = [[value_for(column, row) for column in columns] for row in range(3)]
        expected = [list(map(expected_of, columns, row)) for row in values]

        for variant, content in variants([[column.name for column in columns], *values]):
            sheet = read_sheet(content, name=variant, layouts=EVERY[table])
            rows = [[meaning_of(column, row[column.name]) for column in columns] for row in sheet]

            assert (variant, sheet.faults, sheet.layout, rows) == (variant, [], layout, expected)


def test_every_template_reads_back_as_its_own_layout():
    for layouts in EVERY.values():
        for layout in layouts:
            for blank in (blank_csv, blank_xlsx):
                assert read_sheet(blank(layout), name="template", layouts=layouts).layout == layout
