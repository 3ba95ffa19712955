import csv
import io

import pytest
from django.urls import reverse
from openpyxl import load_workbook

from bidding.services.auction import clear_auction
from tests.support.market import CUT_OFF, DELIVERY, SECOND, bid, make_bidder, make_grid, publish_bulletin
from tests.support.staff import as_seen

SUMMARY = f"/admin/bid-summary/?date={DELIVERY}"
RESULTS = f"/admin/results/?date={DELIVERY}"


@pytest.fixture
def after_cut_off(client, set_clock, officer):
    set_clock(CUT_OFF + 60 * SECOND)
    client.force_login(officer)
    return client


def test_up_to_the_cut_off_the_pages_are_the_same_with_bids_and_without(client, bulletin, bidder, officer):
    hour = reverse("admin:auction_hour", args=[bulletin.grid_id, DELIVERY, 10])
    urls = [SUMMARY, f"{SUMMARY}&format=csv", f"{SUMMARY}&format=xlsx", RESULTS, hour]
    without = as_seen(client, officer, urls, now=CUT_OFF)

    bid(bidder)
    clear_auction(delivery_date=DELIVERY, now=CUT_OFF)

    assert as_seen(client, officer, urls, now=CUT_OFF) == without
    assert "Sealed until 2 Jun 2026, 10:00" in without[SUMMARY]
    for page in as_seen(client, officer, [SUMMARY, hour], now=CUT_OFF + SECOND).values():
        assert "Example Steel" in page


def test_the_summary_lists_everything_received_by_area_and_then_time(after_cut_off, bulletin, bidder, rival):
    visayan = make_bidder("SUGAR", name="=Example Azúcar", grid=make_grid("VIS", "Visayas"))
    publish_bulletin(visayan.grid)
    bid(visayan, now=CUT_OFF - 9 * SECOND)
    bid(bidder, [9, 10], now=CUT_OFF - 8 * SECOND)
    bid(rival, price="1.00", now=CUT_OFF - 7 * SECOND)
    bid(bidder, kw=4000, now=CUT_OFF)
    bid(bidder, [], now=CUT_OFF + SECOND)

    page = after_cut_off.get(SUMMARY).text
    rows = list(csv.DictReader(io.StringIO(after_cut_off.get(f"{SUMMARY}&format=csv").getvalue().decode("utf-8-sig"))))
    sheet = load_workbook(io.BytesIO(after_cut_off.get(f"{SUMMARY}&format=xlsx").getvalue())).active

    assert [(row["grid"], row["participant"], row["status"], row["hour"], row["kw"]) for row in rows] == [
        ("LUZ", "STEEL", "superseded", "9", "3000"),
        ("LUZ", "STEEL", "superseded", "10", "3000"),
        ("LUZ", "CEMENT", "refused", "10", "3000"),
        ("LUZ", "STEEL", "counted", "10", "4000"),
        ("LUZ", "STEEL", "late", "", ""),
        ("VIS", "SUGAR", "counted", "10", "3000"),
    ]
    assert (sheet.max_row, sheet["E7"].value, sheet["E7"].data_type, sheet["K7"].value) == (7, visayan.name, "s", 3000)
    assert "Hours 9–10: 3,000 kW at ₱5.0000" in page
    assert "below the floor" in page


def test_results_give_each_hours_price_and_each_bids_outcome(after_cut_off, bulletin, bidder, rival, embedded):
    bid(bidder, price="6.00", kw=4000)
    bid(rival, price="5.50", kw=3000)
    bid(embedded, price="5.00", kw=2000)
    assert "Not cleared yet" in after_cut_off.get(RESULTS).text
    clear_auction(delivery_date=DELIVERY, now=CUT_OFF)

    day = after_cut_off.get(RESULTS).text
    hour = after_cut_off.get(reverse("admin:auction_hour", args=[bulletin.grid_id, DELIVERY, 10])).text

    assert "₱38,500.00" in day
    assert "2 of 3 bids awarded" in day
    assert "Bids: 3, of which 2 accepted." in hour
    assert "Capacity 8,000 kW" in hour
    assert hour.count("no partial award (IRR 7e)") == 1


def test_a_date_with_nothing_says_so_and_a_wrong_one_is_not_found(after_cut_off):
    assert "No bids were received" in after_cut_off.get(SUMMARY).text
    assert "No bulletin was published" in after_cut_off.get(RESULTS).text
    assert after_cut_off.get("/admin/results/?date=2026-02-30").status_code == 404
