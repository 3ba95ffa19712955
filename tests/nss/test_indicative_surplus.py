"""The indicative surplus and regional averages (ruling N6), from made-up nodal results."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from core.hours import DAY, at
from core.loading.services import faults_of
from metering.models import NodalTotal, Price
from operations.replay.results import indicative
from tests.support.market import load_rows, make_user
from tests.support.must_run import load_file, nodal_zip
from tests.support.wesm import make_member

WHEN = date(2026, 6, 3)
NOW = at(WHEN, 30)
# Price, MW, and the price's energy, loss and congestion parts. The last price is 1.00 more than its parts.
NODES = (
    ("LUZON", "01GEN_G01", "3000,10,3000,0,0"),
    ("LUZON", "01TOWN_L01", "3300,-6,3000,100,200"),
    ("LUZON", "01CITY_L01", "3051,-3,3000,50,0"),
    ("VISAYAS", "05GEN_G01", "2000,0,2000,0,0"),
)

pytestmark = pytest.mark.django_db


def rows(hour=24, minutes=range(5, 61, 5), nodes=NODES):
    return [(at(WHEN, hour - 1, minute), *node) for minute in minutes for node in nodes]


def load(rows, now=NOW):
    return load_file("DIPCEF_202606040000.zip", nodal_zip(rows), now=now)


def results(now=NOW + DAY):
    return [list(table.rows) for table in indicative.tables(now)]


def test_an_hours_surplus_is_split_into_its_parts_and_a_repeated_row_or_file_counts_once():
    repeated = [*reversed(rows()), rows()[0]]
    load(repeated)
    assert load(repeated).state == "repeated"

    averages, hours = results()
    assert hours == [(WHEN, 24, -1047, -3000, 750, 1200, 3, "yes")]
    assert averages[-1] == (at(WHEN, 24), "CLUZ", 3217)  # (3,300 × 6 + 3,051 × 3) / 9; Visayas has no load
    assert (len(averages), Price.objects.count()) == (12, 4)


def test_an_hour_is_rounded_once():
    load(rows(nodes=[("CMIN", "10TOWN_L01", "0.0125,-0.4,0.0125,0,0")]))

    assert results()[1][0][2] == Decimal("0.01")  # each interval alone would round to nothing


def test_a_later_file_replaces_an_hour_and_the_earlier_version_stays_on_record():
    load(rows())
    load(rows(nodes=[("LUZON", "01GEN_G01", "3000,9,3000,0,0"), *NODES[1:]]), now=NOW + DAY)

    assert (results(NOW)[1][0][2], results()[1][0][2]) == (-1047, 1953)


@pytest.mark.parametrize(
    ("loaded", "lack"),
    [
        (rows(minutes=range(5, 56, 5)), "CLUZ has 11 of 12 intervals"),
        (rows()[1:], "CLUZ has 2 of its 3 nodes in an interval"),
        (rows(nodes=NODES[:3]), "CVIS has 0 of 12 intervals"),
    ],
)
def test_an_incomplete_hour_is_flagged(client, officer, set_clock, loaded, lack):
    load(rows(hour=1))
    load(loaded)
    set_clock(NOW)
    client.force_login(officer)

    assert [row[-1] for row in results()[1]] == ["yes", "no"]
    page = client.get(reverse("admin:indicative_surplus")).text
    assert lack in page
    assert "only 1 of 24 hours are complete" in page


def test_two_schedules_for_one_node_and_interval_load_nothing():
    upload = load([*rows(), (at(WHEN, 24), "LUZON", "01GEN_G01", "3000,11,3000,0,0")])

    assert [(fault.row, fault.column) for fault in faults_of(upload)] == [(50, "sched_mw")]
    assert not NodalTotal.objects.exists()


def test_a_utility_sees_the_periods_sum_beside_the_official_surplus(client, set_clock):
    load(rows())
    load_rows("nss-history", "period,surplus", [("2026-06", "1234.56")], now=NOW + 30 * DAY)
    set_clock(NOW + 30 * DAY)
    client.force_login(make_user("dua", participant=make_member("DUA")))

    page = client.get(reverse("indicative_surplus")).text
    assert all(text in page for text in ("−₱1,047.00", "₱1,234.56", "Assumed method, never billed", "1 of 744 hours"))
    assert (
        b"2026-06-04 00:00:00,CLUZ,3217.0000" in client.get(reverse("indicative_surplus"), {"file": "lwap"}).getvalue()
    )
    assert "No nodal results" in client.get(reverse("indicative_surplus"), {"date": "2026-01-05"}).text
