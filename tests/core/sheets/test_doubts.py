"""What a file must settle before a cell in doubt is read."""

from datetime import date
from decimal import Decimal

import pytest

from core.loading import TABLES
from core.sheets import BadFile, Layout, columns, read_sheet
from tests.support.saving import as_csv, as_xlsx

DAY, HOUR, TEXT = columns.day("x"), columns.hour("x"), columns.text("x")
PAID, SIGNED = columns.number("x", places=2, minimum=0), columns.number("x", places=2)


def read(column, *cells, name="f.csv", title="", save=as_csv, **options):
    content = save([[title], ["x", "id"], *([cell, "A"] for cell in cells)])
    sheet = read_sheet(content, name=name, layouts=[Layout("test", (column, columns.code("id")))], **options)
    values = [row["x"] for row in sheet]
    sheet.check()
    return values


@pytest.mark.parametrize(
    "told",
    [{"period": "2026-06"}, {"name": "readings_2026-06.csv"}, {"name": "June_2026.csv"}, {"title": "For Jun 2026"}],
)
def test_the_files_period_settles_the_order_of_day_and_month(told):
    assert read(DAY, "03/06/2026", **told) == read(DAY, "06/03/2026", **told) == [date(2026, 6, 3)]


@pytest.mark.parametrize(
    "told",
    [
        {"period": "2026-07"},
        {"name": "export-2026-03-06.csv"},
        *({"title": f"Printed {day}"} for day in ("6 March 2026", "6th March 2026", "March 6, 2026", "06-Mar-2026")),
        {"title": "March 2026 to June 2026"},
    ],
)
def test_another_period_or_a_date_of_printing_settles_nothing(told):
    with pytest.raises(BadFile, match="day first or month first"):
        read(DAY, "03/06/2026", **told)


def test_a_period_settles_nothing_unless_all_doubtful_dates_fall_in_it():
    with pytest.raises(BadFile, match="day first or month first"):
        read(DAY, "03/06/2026", "06/04/2026", period="2026-06")


def test_an_hour_may_be_a_span_or_a_time_that_the_file_shows_to_be_its_end():
    assert read(HOUR, "00:00-01:00", "23:00 \u2013 24:00", "23:00-00:00") == [1, 24, 24]
    assert read(HOUR, "01:00", "10:00:00", "24:00") == [1, 10, 24]
    for doubtful in (["10:00"], ["01:00", "00:00", "24:00"]):
        with pytest.raises(BadFile, match="could start or end its hour"):
            read(HOUR, *doubtful)


def test_a_day_of_readings_may_be_headed_by_the_hours_ends_but_not_by_their_starts():
    def headed(hours):
        content = as_csv([["participant", "date", *(f"{hour:02}:00" for hour in hours)], ["A", "2026-06-03", *hours]])
        return read_sheet(content, name="f.csv", layouts=TABLES["readings"].layouts)

    assert [(row["1"], row["24"]) for row in headed(range(1, 25))] == [(1_000_000, 24_000_000)]  # milliwatt-hours
    with pytest.raises(BadFile, match="column 24 is missing"):
        headed(range(24))


def test_a_peso_sign_lost_in_windows_1252_is_passed_over_only_where_it_cannot_be_a_minus():
    assert read(PAID, "?1,234.50", " ₱ -  ") == [Decimal("1234.50"), 0]
    with pytest.raises(BadFile, match="lost a ₱ or a minus sign"):
        read(SIGNED, "?1,234.50")


def test_a_reference_keeps_its_zeros_and_one_that_lost_digits_is_refused():
    assert read(TEXT, "000123", "'000123", '="000123"') == ["000123"] * 3
    for cell, save in (("1.23457E+15", as_csv), (Decimal(1234567890123456), as_xlsx)):
        with pytest.raises(BadFile, match="lost digits"):
            read(TEXT, cell, save=save)


def test_a_remark_beside_eof_does_not_hide_it():
    content = as_csv([["x", "remarks"], ["2026-06-03", "checked"], ["EOF", "checked"]])
    sheet = read_sheet(content, name="f.csv", layouts=[Layout("test", (DAY,))])

    assert (len(list(sheet)), sheet.faults, sheet.ends_in_eof) == (1, [], True)
