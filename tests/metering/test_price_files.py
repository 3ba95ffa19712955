"""Hourly prices, and made-up files in the spot market operator's format."""

from decimal import Decimal

import pytest

from core.hours import DAY, at
from core.loading.registry import table_for
from core.loading.services import faults_of, keep, load
from core.sheets import BadFile
from metering.models import Price
from metering.selectors.rates import ExPostPrices
from tests.support import saving
from tests.support.market import DELIVERY, load_prices, load_rows, make_bidder

NOW = at(DELIVERY, 25)


def published_stamp(minutes):
    """Month first, on a twelve-hour clock, and midnight as the next day's bare date."""
    end = at(DELIVERY, 0, minutes)
    day = f"{end.month}/{end.day}/{end.year}"
    return f"{day} {end.hour % 12 or 12}:{end:%M:%S %p}" if end.hour or end.minute else day


def regional(ends=range(5, 1441, 5), extra=()):
    """Each interval's price is 1,000 plus the minute of the day at which it ends."""
    rows = [f"6/3/2026,DIPC,{published_stamp(end)},CLUZ,{1000 + end}.0000," for end in ends]
    return "\r\n".join(["RUN_TIME,MKT_TYPE,TIME_INTERVAL,REGION_NAME,LWAP,", *rows, *extra, "EOF"]).encode()


def zipped(**members):
    return saving.zipped({f"{name}.csv": text for name, text in members.items()})


def load_file(name, content):
    upload = keep(table=table_for(name), name=name, content=content, by=None, now=NOW)
    load(upload, now=NOW)
    return upload


def price(customer, hour, day=DELIVERY):
    found = ExPostPrices([customer], day, day, as_of=NOW).get(customer, day, hour)
    return found and found.value


def test_an_hour_is_the_mean_of_its_twelve_intervals_and_midnight_ends_the_day_before(bidder):
    upload = load_file("final_lwap_20260603.csv", regional())

    assert (upload.state, Price.objects.count()) == ("loaded", 24)
    assert [price(bidder, hour) for hour in (1, 12, 13, 24)] == [
        Decimal(text) for text in ("1.0325", "1.6925", "1.7525", "2.4125")
    ]
    assert price(bidder, 1, DELIVERY + DAY) is None
    assert load_file("final_lwap_20260603.csv", regional()).state == "repeated"


def test_an_incomplete_hour_has_no_price_and_is_named(bidder):
    upload = load_file("final_lwap_20260603.csv", regional(end for end in range(5, 1441, 5) if end != 570))

    assert price(bidder, 10) is None
    assert Price.objects.count() == 23
    assert upload.report["warnings"] == ["CLUZ has no price for hour 10 of 3 Jun 2026: intervals are missing."]


def test_two_prices_for_one_interval_load_nothing(bidder):
    upload = load_file("final_lwap_20260603.csv", regional(extra=[f"6/3/2026,DIPC,{published_stamp(5)},CLUZ,7,"]))

    assert [(fault.row, fault.column.lower()) for fault in faults_of(upload)] == [(290, "lwap")]
    assert not Price.objects.exists()


def test_a_nodal_zip_prices_only_the_customer_at_that_node(bidder):
    at_node = make_bidder("MILL", node="01example_l01")
    rows = [f"{published_stamp(end)},LUZON,01EXAMPLE_L01,{-1 if end == 60 else 0}," for end in range(5, 61, 5)]
    load_prices(bidder.grid)
    load_file("DIPCEF_202606030100.zip", zipped(a="\n".join(["TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,LMP,", *rows])))

    assert price(at_node, 1) == Decimal("-0.0000833")
    assert price(at_node, 2) is None
    assert price(bidder, 1) == 6


@pytest.mark.parametrize(
    ("content", "cause"), [(zipped(a="x")[:40], "damaged"), (zipped(a="x", b="y"), "more than one")], ids=["cut", "two"]
)
def test_a_bad_zip_is_refused_with_its_cause(db, content, cause):
    assert cause in faults_of(load_file("DIPCEF_202606030100.zip", content))[0].cause


def test_a_later_hourly_price_corrects_the_published_one_in_either_unit(bidder):
    load_file("final_lwap_20260603.csv", regional())
    load_rows("prices", "series,grid,date,hour,php_per_mwh", [("ex_post", "LUZ", DELIVERY, 1, "-2500")], now=NOW)
    load_rows("prices", "series,grid,date,hour,php_per_kwh", [("ex_post", "LUZ", DELIVERY, 2, "2.5")], now=NOW)

    assert [price(bidder, hour) for hour in (1, 2, 3)] == [Decimal("-2.5"), Decimal("2.5"), Decimal("1.1525")]


def test_a_file_with_both_units_gives_each_price_in_one_of_them_or_the_same_in_both(bidder):
    def load_both(*prices):
        rows = [("ex_post", "LUZ", DELIVERY, hour, *both) for hour, both in enumerate(prices, start=1)]
        load_rows("prices", "series,grid,date,hour,php_per_mwh,php_per_kwh", rows, now=NOW)

    with pytest.raises(BadFile, match=r"(?s)Row 2, php_per_kwh: .*not the same price.*Row 3, php_per_mwh"):
        load_both(("6000", "7"), ("", ""))
    load_both(("0", ""), ("", "2.5"), ("6000", "6"))

    assert [price(bidder, hour) for hour in (1, 2, 3)] == [0, Decimal("2.5"), 6]


def test_the_prices_page_says_which_hours_are_missing(client, officer, bidder, set_clock):
    load_file("final_lwap_20260603.csv", regional(range(5, 1321, 5)))
    set_clock(NOW)
    client.force_login(officer)

    page = client.get("/admin/prices/").text
    assert "lacks hours 23–24" in page
    assert "1.0325" in page
    assert client.get("/admin/prices/?node=NOWHERE").status_code == 404
