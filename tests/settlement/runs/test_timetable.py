from datetime import date

from core.hours import Period, end_of_day
from settlement.runs.timetable import Timetable
from tests.support.market import SECOND, moment


def test_statements_go_by_calendar_dates_even_on_a_sunday(db):
    timetable = Timetable(Period(2026, 5))

    assert timetable.publication_date == date(2026, 5, 30)
    assert timetable.declarations_due_at() == end_of_day(date(2026, 6, 2))
    assert (timetable.preliminary_date, timetable.final_date) == (date(2026, 6, 7), date(2026, 6, 15))


def test_february_counts_its_five_days_into_march(db):
    assert Timetable(Period(2026, 2)).publication_date == date(2026, 3, 2)


def test_independence_day_and_a_weekend_bring_the_corrections_deadline_forward(db):
    assert Timetable(Period(2026, 5)).corrections_due_at == end_of_day(date(2026, 6, 10))
    assert Timetable(Period(2026, 6)).corrections_due_at == end_of_day(date(2026, 7, 13))


def test_christmas_moves_the_payment_and_the_new_year_its_payout(db):
    timetable = Timetable(Period(2026, 11))

    assert timetable.payment_due_at() == moment("2026-12-28 15:00")
    assert timetable.payout_at(timetable.payment_due_at()) == moment("2027-01-05 15:00")


def test_a_late_publication_still_leaves_three_days_to_declare(db):
    timetable = Timetable(Period(2026, 5))

    assert timetable.declarations_due_at(moment("2026-05-27 09:00")) == end_of_day(date(2026, 6, 2))
    assert timetable.declarations_due_at(moment("2026-06-01 09:00")) == end_of_day(date(2026, 6, 4))


def test_a_final_statement_is_never_overdue_as_it_is_issued(db):
    timetable, due_at = Timetable(Period(2026, 5)), moment("2026-06-25 15:00")

    assert timetable.payment_due_at(due_at - SECOND) == due_at
    assert timetable.payment_due_at(due_at) == moment("2026-07-06 15:00")
