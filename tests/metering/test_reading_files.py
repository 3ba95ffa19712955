"""The readings file in its three forms."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from core.hours import HOURS, at
from core.sheets import BadFile
from metering.models import InstalledMeter, Reading, Revision
from metering.rules.intervals import MeterDay
from metering.selectors.readings import hourly_readings, received_intervals
from tests.support.market import DELIVERY, load_rows

NOW = at(DELIVERY, 25)
BY_HOUR = "participant,date,hour,kwh"
BY_INTERVAL = "participant,interval_end,kwh"


def load(heading, rows, now=NOW):
    return load_rows("readings", heading, rows, now=now)


def stamp(hour, minute=0):
    return f"{at(DELIVERY, hour, minute):%Y-%m-%d %H:%M}"


def hours_of(customer, as_of=NOW + timedelta(days=1)):
    found = hourly_readings([customer.pk], date(2026, 1, 1), date(2026, 12, 31), as_of=as_of)
    return {(day, hour): meters["official"].value for (_, day, hour), meters in found.items()}


def intervals(minutes):
    return [
        ("STEEL", stamp(hour - 1, end), hour * 2 * minutes) for hour in HOURS for end in range(minutes, 61, minutes)
    ]


FORMS = {
    "hours": (BY_HOUR, [("STEEL", DELIVERY, hour, hour * 120) for hour in HOURS]),
    "day": (f"participant,date,{','.join(map(str, HOURS))}", [("steel", DELIVERY, *(hour * 120 for hour in HOURS))]),
    **{f"{minutes} minutes": (BY_INTERVAL, intervals(minutes)) for minutes in (5, 15, 30, 60)},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_hours(bidder, form):
    load(*FORMS[form])

    assert hours_of(bidder) == {(DELIVERY, hour): hour * 120 for hour in HOURS}


def test_a_day_that_closes_with_midnight_of_its_own_date_keeps_its_last_interval(bidder):
    *earlier, (code, _, kwh) = intervals(15)

    upload = load(BY_INTERVAL, [*earlier, (code, stamp(0), kwh)])

    assert hours_of(bidder) == {(DELIVERY, hour): hour * 120 for hour in HOURS}
    assert "Row 97 closes its day" in upload.report["warnings"][0]


def test_midnight_out_of_order_still_ends_the_day_before(bidder):
    load(BY_INTERVAL, [("STEEL", stamp(23), 1), ("STEEL", stamp(0), 2)])

    assert hours_of(bidder) == {(DELIVERY, 23): 1, (DELIVERY - timedelta(days=1), 24): 2}


def test_an_hour_that_lacks_an_interval_has_no_reading_until_it_comes(bidder):
    load(BY_INTERVAL, [("STEEL", stamp(9, minute), 100) for minute in (15, 45, 60)])
    assert hours_of(bidder) == {}

    load(f"{BY_INTERVAL},minutes", [("STEEL", stamp(9, 30), "50.5", 15)])
    assert hours_of(bidder) == {(DELIVERY, 10): Decimal("350.5")}


def test_a_correction_counts_from_its_arrival_and_the_original_is_kept(bidder):
    load(BY_HOUR, [("STEEL", DELIVERY, 10, 100)])
    load(BY_HOUR, [("STEEL", DELIVERY, 10, 90)], now=NOW + timedelta(hours=1))

    assert hours_of(bidder, as_of=NOW) == {(DELIVERY, 10): 100}
    assert hours_of(bidder) == {(DELIVERY, 10): 90}
    assert list(Revision.objects.values_list("first_date", "last_date")) == [(DELIVERY, DELIVERY)] * 2


@pytest.mark.parametrize("order", [1, -1])
def test_within_a_file_the_row_received_later_counts_wherever_it_stands(bidder, order):
    rows = [("STEEL", DELIVERY, 10, 100, stamp(11)), ("STEEL", DELIVERY, 10, 90, stamp(12))]
    load(f"{BY_HOUR},received_at", rows[::order])

    assert hours_of(bidder) == {(DELIVERY, 10): 90}


def test_a_repeated_row_is_left_out_with_a_warning(bidder):
    upload = load(BY_HOUR, [("STEEL", DELIVERY, 10, 100)] * 2)

    assert Reading.objects.count() == 1
    assert "Row 3 repeats row 2" in upload.report["warnings"][0]


def test_loading_a_file_again_changes_nothing_even_after_a_correction(bidder):
    load(BY_HOUR, [("STEEL", DELIVERY, 10, 100)])
    load(BY_HOUR, [("STEEL", DELIVERY, 10, 90)])

    assert load(BY_HOUR, [("STEEL", DELIVERY, 10, 100)]).state == "repeated"
    assert hours_of(bidder) == {(DELIVERY, 10): 90}


@pytest.mark.parametrize(
    ("heading", "bad_row", "column", "cause"),
    [
        (BY_HOUR, ("STEEL", DELIVERY, 10, 101), "kwh", "row 2 gives 100"),
        (BY_HOUR, ("STEEL", DELIVERY, 11, "1.2.3"), "kwh", "not a number"),
        (BY_HOUR, ("STEEL", DELIVERY, 11, -1), "kwh", "0"),
        (BY_HOUR, ("STEEL", DELIVERY, 25, 1), "hour", "24"),
        (BY_HOUR, ("NOBODY", DELIVERY, 11, 1), "participant", "no participant 'NOBODY'"),
        (BY_HOUR, ("STEEL", "2026-06-05", 1, 1), "", "has not begun"),
        (f"{BY_HOUR},meter", ("STEEL", DELIVERY, 11, 1, "estimate"), "meter", "estimate"),
        (BY_INTERVAL, ("STEEL", stamp(10, 7), 1), "interval_end", "not the end of a 5-"),
        (f"{BY_INTERVAL},minutes", ("STEEL", stamp(10, 15), 1, 30), "minutes", "interval of 30"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_loaded(bidder, heading, bad_row, column, cause):
    good_row = ("STEEL", DELIVERY, 10, 100) if "hour" in heading else ("STEEL", stamp(10), 100)
    with pytest.raises(BadFile) as error:
        load(heading, [good_row + (None,) * (len(bad_row) - len(good_row)), bad_row])

    [fault] = error.value.faults
    assert (fault.row, fault.column) == (3, column)
    assert cause in fault.cause
    assert not Reading.objects.exists()
    assert not Revision.objects.exists()


def test_a_lone_stamp_on_the_hour_is_not_taken_for_a_whole_hour_of_a_finer_meter(bidder):
    InstalledMeter.objects.create(participant=bidder, kind="official", serial="1", minutes=15, from_date=DELIVERY)

    with pytest.raises(BadFile, match="15-minute readings that day"):
        load(BY_INTERVAL, [("STEEL", stamp(10), 100)])


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.sampled_from([(60, 60), (30, 30), (30, 60)]), st.integers(0, 9), st.integers(0, 2))))
def test_the_quality_check_sees_the_same_hours_as_billing(bidder, sent):
    day = DELIVERY + timedelta(days=Reading.objects.count())
    Reading.objects.bulk_create(
        Reading(
            participant=bidder, date=day, hour=1, minutes=minutes, end_minute=end, kwh=kwh, received_at=at(day, late)
        )
        for (minutes, end), kwh, late in sent
    )
    as_of = at(day, 24)

    billed = {
        key[2]: each["official"].value for key, each in hourly_readings([bidder.pk], day, day, as_of=as_of).items()
    }
    seen = received_intervals({bidder.pk: [day]}, as_of=as_of).get((bidder.pk, day), {})
    assert MeterDay(seen.get("official", ())).kwh == billed
