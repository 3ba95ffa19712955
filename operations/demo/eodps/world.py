"""What the fictional market does on a day. The same day always gives the same figures."""

from calendar import SUNDAY
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from random import Random

from bidding.rules.bids import BidHour
from bidding.services.bulletins import OfferedHour
from core.hours import HOURS
from operations.demo.cast import Customer, DemoGrid

# Demand through the day, as a percentage of its mean.
SHAPE = dict(
    zip(
        HOURS,
        (82, 79, 77, 77, 79, 84, 90, 98, 106, 111, 114, 112, 112, 116, 115, 110, 106, 110, 115, 112, 107, 100, 93, 86),
        strict=True,
    )
)
PEAK = 110


def _per_cent(number: int) -> Decimal:
    return Decimal(number) / 100


def offered_hours(grid: DemoGrid, day: date) -> list[OfferedHour]:
    """Capacity is short at the peak, so that some bids lose."""
    cost = _per_cent(Random(f"cost {grid.code} {day}").randint(350, 390))
    return [
        OfferedHour(
            hour,
            Decimal(grid.capacity_kw * (3 if SHAPE[hour] > PEAK else 4) // 4),
            cost * _per_cent(SHAPE[hour]),
            Decimal("3.25"),
            Decimal("8.5"),
        )
        for hour in HOURS
    ]


def bid_hours(customer: Customer, day: date, floors: Mapping[int, Decimal]) -> list[BidHour]:
    dice = Random(f"bid {customer.code} {day}")
    if day.weekday() == SUNDAY and dice.random() < 0.7:
        return []
    kw = Decimal(customer.mba_kw * dice.randint(55, 90) // 25_000 * 250)
    margin = _per_cent(dice.randint(5, 60))
    return [BidHour(hour, round(floors[hour] + margin, 2), kw) for hour in customer.hours if hour in floors]


def readings_kwh(
    customer: Customer, day: date, awarded_kw: Mapping[int, Decimal], *, term_kw: int = 0
) -> dict[int, Decimal]:
    """A customer takes about what it won, and now and then a little more, or ramps up early."""
    dice = Random(f"meter {customer.code} {day}")
    readings = {}
    for hour in HOURS:
        draw = awarded_kw.get(hour, Decimal(0)) * _per_cent(dice.choices((96, 98, 100, 104), (3, 6, 6, 1))[0])
        if not draw and hour + 1 in awarded_kw:
            draw = awarded_kw[hour + 1] * _per_cent(dice.choices((0, 10, 30), (3, 4, 1))[0])
        readings[hour] = customer.native_kw + (draw or Decimal(term_kw)) - dice.randint(0, 20)
    return readings


def ex_post_php_per_mwh(day: date) -> dict[int, int]:
    dice = Random(f"spot {day}")
    return {hour: SHAPE[hour] ** 2 * dice.randint(42, 62) // 100 for hour in HOURS}


def tariff_php_per_kwh(hour: int, *, days: str) -> Decimal:
    return _per_cent(SHAPE[hour] * (6 if days == "mon_sat" else 5))
