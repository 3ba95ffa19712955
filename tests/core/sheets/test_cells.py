from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from core.sheets import BadFile, Layout, columns, parse_number, read_sheet

MANILA = ZoneInfo("Asia/Manila")
MONEY = columns.number("x", places=2)
ENERGY = columns.number("x", places=3)
DAY = columns.day("x")
MOMENT = columns.moment("x")
PERIOD = columns.period("x")


def read(column, *cells, separator=",", **options):
    lines = [f"{column.name}{separator}id", *(f'"{cell}"{separator}A' for cell in cells)]
    layout = Layout("test", (column, columns.code("id")))
    sheet = read_sheet("\n".join(lines).encode(), name="f.csv", layouts=[layout], **options)
    values = [row[column.name] for row in sheet]
    sheet.check()
    return values


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [
        (MONEY, "1,234.50", Decimal("1234.50")),
        (MONEY, "(1,234.50)", Decimal("-1234.50")),
        (MONEY, "₱ 1,234.5000", Decimal("1234.50")),
        (MONEY, "PHP -3", Decimal(-3)),
        (MONEY, "\u22121\xa0234,5", Decimal("-1234.50")),
        (MONEY, "1.5E+3", Decimal(1500)),
        (MONEY, "999999999999999.99", Decimal("999999999999999.99")),
        (columns.number("loss_pct", places=2), "5.5 %", Decimal("5.5")),
        (columns.integer("x"), "3,000", 3000),
        (columns.hour("x"), "01", 1),
        (columns.code("x"), " 007a\u200b ", "007A"),
        (columns.code("x"), '=""007""', "007"),
        (columns.choice("x", ["bulk_customer"]), "Bulk - Customer", "bulk_customer"),
        (columns.yes_no("x"), "No", False),
        (columns.text("x", blank=True, default="none"), " ", "none"),
        *[
            (DAY, cell, date(2026, 6, 25))
            for cell in (
                *("2026-06-25", "2026/6/25", "20260625", "6/25/2026", "25.06.26", "25-Jun-26", "46198"),
                *("Thursday, June 25th, 2026", "2026-06-25 00:00:00"),
            )
        ],
        *[
            (MOMENT, cell, datetime(2026, 6, 26, tzinfo=MANILA))
            for cell in (
                *("2026-06-25 24:00", "6/26/2026", "6/26/2026 12:00:00 AM"),
                *("2026-06-25T16:00:00Z", "2026-06-26T01:00+09:00"),
            )
        ],
        (MOMENT, "25 Jun 2026 12:05 pm", datetime(2026, 6, 25, 12, 5, tzinfo=MANILA)),
        (MOMENT, "46198.4166667", datetime(2026, 6, 25, 10, tzinfo=MANILA)),
        (MOMENT, "2026-06-25 10:00:00.001", datetime(2026, 6, 25, 10, 0, 0, 1000, tzinfo=MANILA)),
        (columns.moment("x", month_first=True), "5/6/2026", datetime(2026, 5, 6, tzinfo=MANILA)),
        *[(PERIOD, cell, "2026-06") for cell in ("2026-06", "Jun 2026", "Jun-26", "2026-06-01", "1/6/2026", "6/2026")],
    ],
)
def test_a_cell_is_read_as_its_writer_meant(column, cell, expected):
    assert read(column, cell) == [expected]


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        *[(MONEY, cell, "is not a number") for cell in ("1.2.3", "NaN", "Infinity", "1_000", "(5", "(-5)", "1,23,4")],
        (MONEY, "1e400", "too large"),
        (MONEY, "1.005", "more than 2 decimals"),
        (MONEY, "5%", "is a percentage"),
        (MONEY, "", "A value is needed"),
        (columns.number("x", minimum=0), "-1", "less than 0"),
        (columns.integer("x", maximum=10), "11", "more than 10"),
        (columns.integer("x"), "1.5", "not a whole number"),
        (columns.hour("x"), "0", "not an hour"),
        (columns.hour("x"), "25", "not an hour"),
        (columns.code("x"), "A" * 41, "longer than 40"),
        (columns.code("x"), "1.23457E+11", "lost digits"),
        (columns.text("x", optional=True), "#N/A", "spreadsheet error"),
        (columns.choice("x", ["online", "fax"]), "mail", "not one of: online, fax"),
        (columns.yes_no("x"), "maybe", "not yes or no"),
        (DAY, "2026-02-30", "not a date"),
        (DAY, "9999-12-31", "no later than 2999-12-31"),
        (DAY, "2026-06-25 09:00", "has a time of day"),
        (DAY, "2026-06-25 24:00", "has a time of day"),
        (DAY, "03/06/2026", "could be day first or month first"),
        (MOMENT, "2026-06-25 24:01", "no valid time"),
        (MOMENT, "2026-06-25 13:00 AM", "no valid time"),
        (columns.moment("x", month_first=True), "25/06/2026", "with the month first"),
        (PERIOD, "2026-05-26", "not a month"),
    ],
)
def test_a_bad_cell_is_named_with_its_cause(column, cell, cause):
    with pytest.raises(BadFile, match=f"^f.csv: Row 2, x: .*{cause}"):
        read(column, cell)


def test_a_later_date_settles_the_order_of_day_and_month():
    assert read(DAY, "03/06/2026", "25/06/2026")[0] == date(2026, 6, 3)
    assert read(DAY, "03/06/2026", "06/25/2026")[0] == date(2026, 3, 6)


def test_the_caller_may_state_the_order_of_day_and_month():
    assert read(DAY, "03/06/2026", date_order="day_first") == [date(2026, 6, 3)]


def test_dates_in_both_orders_settle_nothing():
    with pytest.raises(BadFile, match="both kinds"):
        read(DAY, "03/06/2026", "25/06/2026", "06/25/2026")


def test_a_later_number_settles_the_decimal_mark():
    assert read(ENERGY, "1.234", "4,5", separator=";") == [1234, Decimal("4.5")]
    assert read(ENERGY, "1,234", "4,5", separator=";")[0] == Decimal("1.234")
    assert read(ENERGY, "1,234", "4.5", separator=";")[0] == 1234


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ";"), ("1.234", ";"), ("1,234", "\t")])
def test_a_decimal_mark_that_nothing_settles_is_not_guessed(cell, separator):
    with pytest.raises(BadFile, match="nothing in the file settles it"):
        read(ENERGY, cell, "7", separator=separator)


def test_a_point_is_decimal_where_thousands_would_break_the_columns_bounds():
    assert read(columns.number("x", places=3, maximum=100), "8.245", separator=";") == [Decimal("8.245")]


def test_a_fractional_column_has_decimal_points_unless_the_file_has_decimal_commas():
    mwh = columns.number("x", places=3, fractional=True)
    assert read(mwh, "8.245", separator=";") == [Decimal("8.245")]
    assert read(mwh, "8.245", "0,5", separator=";")[0] == 8245


def test_one_stray_comma_neither_passes_nor_rescales_its_neighbours():
    with pytest.raises(BadFile, match="Row 3, x: '1,23' is not a number"):
        read(ENERGY, "4.5", "1,23")
    with pytest.raises(BadFile, match=r"Row 2, x: '1\.234' could"):
        read(ENERGY, "1.234", "1,23")


def test_a_form_takes_a_pasted_amount_but_no_decimal_comma():
    assert parse_number(" ₱1,234.50 ") == Decimal("1234.50")
    assert parse_number("3,000") == 3000
    with pytest.raises(ValueError, match="Use a point"):
        parse_number("4,90")
