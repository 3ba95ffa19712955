"""Gaps, spikes, differences, repeats and estimates."""

from datetime import date
from decimal import Decimal

import pytest

from metering.rules.estimates import propose
from metering.rules.intervals import Interval, MeterDay
from metering.rules.quality import Kind, examine, meters_differ


def hourly(*deliveries):
    return MeterDay(
        Interval(hour, 60, 60, Decimal(kwh), number)
        for number, delivery in enumerate(deliveries)
        for hour, kwh in delivery.items()
    )


def quarters(hour, kwh_by_minute):
    return [Interval(hour, 15, minute, Decimal(kwh)) for minute, kwh in kwh_by_minute.items()]


def found(meters, hours=(1,), expected_kw=None):
    return {each.kind: each.text for each in examine(meters, hours=hours, expected_kw=expected_kw or {})}


def test_a_gap_is_named_down_to_its_intervals():
    official = MeterDay(quarters(10, {15: 1, 45: 1}))

    assert found({"official": official}, hours=(10, 11, 24)) == {
        Kind.GAP: "The official meter lacks 09:15–09:30, 09:45–11:00, 23:00–24:00, "
        "so there is no reading for hours 10–11, 24."
    }


def test_the_check_meter_stands_in_only_for_the_hours_that_it_read():
    findings = examine({"check": hourly({1: 5}), "generator": hourly()}, hours=(1, 2), expected_kw={})

    assert [(each.kind, each.hours) for each in findings] == [
        (Kind.INTERIM, (1,)),
        (Kind.GAP, (2,)),
        (Kind.SIDE_GAP, (2,)),
        (Kind.SIDE_GAP, (1, 2)),
    ]


@pytest.mark.parametrize(("kwh", "is_spike"), [("500", False), ("500.001", True)])
def test_one_interval_above_twice_the_expected_demand_is_a_spike(kwh, is_spike):
    official = MeterDay(quarters(1, {15: 0, 30: kwh, 45: 0, 60: 0}))

    assert (
        "00:15–00:30" in found({"official": official}, expected_kw={1: Decimal(1000)}).get(Kind.SPIKE, "")
    ) is is_spike


@pytest.mark.parametrize(
    ("official", "check", "differ"),
    [(3000, "3030", False), (3000, "2969.9", True), (0, "10", False), (0, "10.1", True)],
)
def test_meters_differ_beyond_both_one_per_cent_and_ten_kwh(official, check, differ):
    assert meters_differ(official_kwh=Decimal(official), check_kwh=Decimal(check)) is differ


def test_a_value_sent_again_is_a_duplicate_and_another_value_a_correction():
    assert found({"official": hourly({1: 5, 2: 9000}, {1: 5, 2: 900})}, (1, 2), {2: Decimal(1000)}) == {
        Kind.CORRECTED: "The official meter was corrected: hour 2 from 9,000 to 900 kWh.",
        Kind.DUPLICATE: "The official meter sent hour 1 again, with the same values.",
    }


def test_an_estimate_prefers_the_hours_own_intervals_then_like_days_then_baseline_and_award():
    like_days = {date(2026, 6, day): Decimal(kwh) for day, kwh in ((1, 999), (2, 10), (3, 10), (4, 11))}
    known = {"baseline_kw": Decimal(500), "awarded_kw": Decimal(3000)}

    assert propose(part=quarters(1, {15: 100, 30: 100, 60: 101}), like_days_kwh=like_days, **known).kwh == Decimal(
        "401.333"
    )
    assert propose(part=[], like_days_kwh=like_days, **known).kwh == Decimal("10.333")
    assert propose(part=[], like_days_kwh={}, **known).kwh == 3500
    assert propose(part=[], like_days_kwh={}, baseline_kw=None, awarded_kw=Decimal(3000)).kwh is None
