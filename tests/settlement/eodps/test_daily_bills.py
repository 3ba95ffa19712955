from datetime import date
from decimal import Decimal

import pytest

from core.hours import DAY, HOURS, at
from core.models import DutyRecord
from metering.models import Price
from tests.support import market
from tests.support.market import DELIVERY

BILLED_AT = at(DELIVERY + DAY, 8)


def win(bidder, *days):
    for day in days:
        market.publish_bulletin(bidder.grid, day, now=at(day - 5 * DAY))
        market.bid(bidder, day=day)


def load_inputs(bidder, kwh_by_hour, *days):
    market.load_tariff(bidder.grid)
    market.load_baseline(bidder)
    for day in days:
        market.load_prices(bidder.grid, days=[day])
        market.load_readings(bidder, kwh_by_hour, days=[day])


def amounts(bidder, day=DELIVERY):
    return {line.code: line.amount for line in bidder.documents.get(kind="daily", first_date=day).lines.all()}


def holds():
    return DutyRecord.objects.get(duty="eodps_daily_bills", subject=str(DELIVERY)).reasons


def test_a_formula_carries_the_customers_own_figures(bidder):
    bill = market.bill_a_day(bidder, kwh="3100.001")

    assert bill.lines.get(code="contract").formula.endswith("Here: 3,000 kWh × ₱5.0000 = ₱15,000.00.")
    assert bill.lines.get(code="excess").formula.endswith("100.001 kWh × ₱6.6000 = ₱660.0066, rounded to ₱660.01.")


def test_a_customer_with_a_node_pays_its_nodes_price(grid):
    bidder = market.make_bidder(node="01EXAMPLE")
    Price.objects.create(
        series="ex_post", node="01EXAMPLE", date=DELIVERY, hour=10, php_per_mwh=10_000, received_at=at(DELIVERY, 12)
    )

    market.bill_a_day(bidder, kwh=3100)

    assert amounts(bidder)["excess"] == -1100


def test_a_grid_with_no_spot_market_needs_no_prices(db):
    bidder = market.make_bidder(grid=market.make_grid("MIN", "Mindanao", spot_region=""))
    market.pay(bidder, 15_000)
    win(bidder, DELIVERY)
    market.load_tariff(bidder.grid)
    market.load_baseline(bidder)
    market.load_readings(bidder, {10: 3100})

    market.run_duties(BILLED_AT)

    assert amounts(bidder) == {"contract": -15_000, "excess": Decimal("-742.50")}


def test_sundays_and_holidays_take_their_own_rate_with_adjustments_and_without_discounts(bidder):
    independence_day, saturday, sunday = (date(2026, 6, day) for day in (12, 13, 14))
    market.pay(bidder, 100_000)
    win(bidder, independence_day, saturday, sunday)
    load_inputs(bidder, {20: 100}, independence_day, saturday, sunday)
    rows = [("LUZ", "2026-06-01", "sun_holiday", hour, "6.10", "0.15", "0.50") for hour in HOURS]
    market.load_rows("tariffs", "grid,from,days,hour,php_per_kwh,adjustments,discounts", rows)

    market.run_duties(at(sunday, 32))

    assert [amounts(bidder, day)["off_slot"] for day in (independence_day, saturday, sunday)] == [-625, -675, -625]


@pytest.mark.parametrize(("credit", "premium"), [("30000.00", None), ("29999.99", -4800)])
def test_credit_must_also_cover_yesterdays_award_which_is_not_yet_billed(bidder, credit, premium):
    second = DELIVERY + DAY
    market.pay(bidder, credit)
    market.pay(bidder, 50_000, now=at(second) + market.SECOND)
    win(bidder, DELIVERY, second)
    load_inputs(bidder, {10: 3000}, DELIVERY, second)

    market.run_duties(at(second, 32))

    assert "unfunded" not in amounts(bidder)
    assert amounts(bidder, second).get("unfunded") == premium
    assert bidder.notices.filter(kind="unfunded").exists() == bool(premium)


def test_a_held_bill_names_what_is_missing_and_follows_when_it_arrives(bidder, rival):
    win(bidder, DELIVERY)
    market.bid(rival)
    for each in (bidder, rival):
        market.pay(each, 15_000)
    market.load_baseline(rival)
    market.load_readings(rival, {10: 3000})
    rows = [("STEEL", DELIVERY, hour, 3100 if hour == 10 else 0) for hour in HOURS if hour not in (5, 6)]
    market.load_rows("readings", "participant,date,hour,kwh", rows, now=at(DELIVERY, 24))

    market.run_duties(BILLED_AT)
    assert amounts(rival) == {"contract": -15_000}
    assert holds() == [
        "Example Steel (STEEL): no reading for hours 5–6 of 3 Jun 2026.",
        "Example Steel (STEEL): no baseline for hours 1–24 of 3 Jun 2026.",
    ]

    market.load_baseline(bidder, now=BILLED_AT)
    market.load_readings(bidder, {10: 3100, 20: 10}, now=BILLED_AT)
    market.run_duties(at(DELIVERY, 33))
    assert holds() == [
        "Example Steel (STEEL): no tariff for Luzon for hour 20 of 3 Jun 2026.",
        "Example Steel (STEEL): no ex-post price in Luzon (CLUZ) for hours 10, 20 of 3 Jun 2026.",
    ]
    assert not bidder.documents.exists()

    market.load_tariff(bidder.grid, now=at(DELIVERY, 33))
    market.load_prices(bidder.grid, now=at(DELIVERY, 33))
    market.run_duties(at(DELIVERY, 34))
    assert holds() == []
    assert amounts(bidder) == {"contract": -15_000, "excess": -660, "off_slot": Decimal("-67.50")}
