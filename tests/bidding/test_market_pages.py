"""Floors, results, the Bid Summary and awards, as each kind of user sees them."""

import io
import uuid
from decimal import Decimal

import pytest
from openpyxl import load_workbook
from pytest_django.asserts import assertContains, assertNotContains

from bidding.services import bulletins
from bidding.services.auction import clear_auction
from core.hours import DAY, at
from tests.support.market import CUT_OFF, DELIVERY, SECOND, START, bid, make_grid, make_user, publish_bulletin

ONE_DAY = {"first_date": DELIVERY, "last_date": DELIVERY, "format": "csv"}


@pytest.fixture
def sent(bulletin, bidder, rival, embedded, set_clock):
    """In hour 10 PAPER and CEMENT fill the 8,000 kW at 6.00. STEEL wins hour 11 alone."""
    set_clock(CUT_OFF - 60 * SECOND)
    return {
        "refused": bid(rival, kw=7777, form_key=str(uuid.uuid4())),
        "CEMENT": bid(rival, price="6.00", kw=4500),
        "PAPER": bid(embedded, price="7.25", kw=3500),
        "STEEL": bid(bidder, [10, 11], price="5.00"),
    }


@pytest.fixture
def cleared(sent, set_clock):
    clear_auction(delivery_date=DELIVERY, now=CUT_OFF)
    set_clock(CUT_OFF + SECOND)
    return sent


@pytest.fixture
def monitor(utility):
    return make_user("du", participant=utility)


def lines(response):
    return response.getvalue().decode("utf-8-sig").splitlines()[1:]


def test_the_public_sees_seven_days_of_published_floors_firm_and_indicative(client, grid, set_clock):
    today = DELIVERY - 3 * DAY
    for ahead in (0, 3, 4, 7, 8):
        publish_bulletin(grid, today + ahead * DAY, hours=[1])
    draft = [bulletins.OfferedHour(1, Decimal(1), Decimal(9), Decimal(0), Decimal(0))]
    bulletins.save_draft(grid=grid, delivery_date=today + 5 * DAY, hours=draft, by=None, now=START)
    set_clock(at(today, 12))

    assertContains(client.get("/floors/"), "8,000 kW", count=3)
    assert lines(client.get("/floors/?grid=luz&format=csv")) == [
        "LUZ,2026-06-03,1,firm,4.4000,8000.000",
        "LUZ,2026-06-04,1,indicative,4.4000,8000.000",
        "LUZ,2026-06-07,1,indicative,4.4000,8000.000",
    ]


def test_the_floors_page_works_before_there_is_any_grid(client, db):
    assertContains(client.get("/floors/"), "No floors are published")


def test_results_wait_for_the_auction_and_then_give_each_hour_its_reason(client, sent, trader, set_clock):
    client.force_login(trader)
    assertContains(client.get("/results/?date=2026-06-03"), "Bidding is still open")
    set_clock(CUT_OFF + SECOND)
    assertContains(client.get("/results/"), "being cleared")

    clear_auction(delivery_date=DELIVERY, now=CUT_OFF + SECOND)

    response = client.get("/results/")
    for text in ("1 of 2", "₱15,000.00", "no partial award", "6.0000"):
        assertContains(response, text)
    assertNotContains(response, "7.2500")
    assertContains(client.get("/"), "won 1 of 2 hours")


def test_there_is_no_bid_summary_before_the_cut_off(client, sent, trader, monitor):
    for user in (trader, monitor):
        client.force_login(user)
        assertContains(client.get("/bid-summary/?date=2026-06-03"), "Bids are sealed")


def test_a_bidders_summary_withholds_what_would_name_the_others(client, cleared, trader):
    client.force_login(trader)

    response = client.get("/bid-summary/")

    assertContains(response, "Another bidder", count=3)
    assertContains(response, "3,500 kW at ₱7.2500")
    assertContains(response, cleared.pop("STEEL").receipt)
    for secret in ("Cement", "CEMENT", "Paper", "Maximum Bid", *(each.receipt for each in cleared.values())):
        assertNotContains(response, secret)


def test_a_utility_sees_only_its_embedded_customers(client, cleared, monitor):
    client.force_login(monitor)

    for url in ("/bid-summary/", "/awards/", "/"):
        assertContains(response := client.get(url), "Example Paper")
        assertNotContains(response, "4,500")
    assert lines(client.get("/awards/download/", ONE_DAY)) == ["PAPER,Example Paper,LUZ,2026-06-03,10,3500.000,6.0000"]


def test_an_area_office_sees_only_its_grid(client, cleared, grid):
    client.force_login(make_user("luzon", "area_office", grid=grid))
    book = load_workbook(io.BytesIO(client.get("/awards/download/", ONE_DAY | {"format": "xlsx"}).getvalue()))
    assert [(row[0], row[5]) for row in book.active.values][1:] == [("CEMENT", 4500), ("PAPER", 3500), ("STEEL", 3000)]

    client.force_login(make_user("visayas", "area_office", grid=make_grid("VIS", "Visayas")))
    assertContains(client.get("/awards/?date=2026-06-03"), "No awards for this date")


def test_bilateral_quantities_are_a_bidders_own_and_everyones_for_staff(client, cleared, trader, officer):
    client.force_login(trader)
    own = lines(client.get("/results/bilateral-quantities/", ONE_DAY))
    assert own == ["STEEL,Example Steel,LUZ,2026-06-03,11,2026-06-03 11:00:00,3.000"]
    assertContains(client.get("/results/bilateral-quantities/", ONE_DAY | {"last_date": START.date()}), "on or after")

    client.force_login(officer)
    assert len(lines(client.get("/admin/bilateral-quantities/", ONE_DAY))) == 3


@pytest.mark.parametrize("now", [CUT_OFF - 60 * SECOND, CUT_OFF + DAY])
def test_no_participant_reaches_anothers_bid_by_any_address(client, sent, trader, monitor, set_clock, now):
    set_clock(now)
    client.force_login(trader)
    theirs = sent["refused"]

    for response in (
        client.get(f"/bids/{theirs.receipt}/"),
        client.get(f"/bids/sent/{theirs.form_key}/"),
        client.get(f"/bid/?from={theirs.receipt}"),
        client.post("/bid/?date=2026-06-05", {"copy": "", "copy_from": theirs.receipt}),
    ):
        assert response.status_code == 404
    assert [client.get(url).status_code for url in ("/awards/", "/awards/download/")] == [403, 403]
    client.force_login(monitor)
    assert client.get(f"/bids/{sent['PAPER'].receipt}/").status_code == 404
    assert client.get("/results/").status_code == 403


def test_staff_can_open_a_receipt_only_after_the_cut_off(client, sent, officer, set_clock):
    client.force_login(officer)
    url = f"/bids/{sent['STEEL'].receipt}/"

    assert client.get(url).status_code == 404
    set_clock(CUT_OFF + SECOND)
    assertContains(client.get(url), "This bid was counted.")
