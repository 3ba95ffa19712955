import pytest

from bidding.models import Bid
from bidding.selectors.bids import with_status
from core.sheets import BadFile
from tests.support.market import CUT_OFF, load_rows

pytestmark = pytest.mark.usefixtures("bulletin", "bidder")

HEADING = "participant,received_at,channel,date,hour,php_per_kwh,kw"
GOOD = "STEEL,2026-06-01 09:00,fax,2026-06-03,10,5.00,3000"


def load(*lines, by=None):
    return load_rows("bids", HEADING, [line.split(",") for line in lines], now=CUT_OFF, by=by)


def received():
    bids = with_status(Bid.objects.order_by("received_at"), now=CUT_OFF)
    return [(bid.status, [each.hour for each in bid.hours]) for bid in bids]


def test_rows_of_one_instant_are_one_bid_and_each_bid_gets_its_verdict_in_time_order():
    load(
        "STEEL,2026-06-01 14:01,fax,2026-06-03,1,5.00,3000",
        "STEEL,2026-06-01 11:00,online,2026-06-03,,,",
        "steel,2026-06-01 09:00,fax,2026-06-03,11,5.00,3000",
        "STEEL,2026-06-01 12:00,online,2026-06-03,2,4.00,3000",
        GOOD,
    )

    assert received() == [("cancelled", [10, 11]), ("cancellation", []), ("refused", [2]), ("late", [1])]


def test_a_bid_that_comes_again_in_another_file_gets_no_second_receipt():
    load(GOOD)
    load(GOOD, "STEEL,2026-06-01 10:00,fax,2026-06-03,12,5.00,3000")

    assert received() == [("superseded", [10]), ("standing", [12])]


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("NOBODY,2026-06-01 09:00,fax,2026-06-03,10,5,3000", "participant"),
        ("STEEL,2026-06-01 09:00,fax,2026-06-03,10,6,3000", "hour"),
        ("STEEL,2026-06-01 09:00,fax,2026-06-03,,,", "hour"),
        ("STEEL,2026-06-01 09:00,fax,2026-06-03,11,5,", "kw"),
        ("STEEL,2026-06-01 09:00,fax,2026-06-03,11,5.00001,3000", "php_per_kwh"),
        ("STEEL,2026-06-01 09:00,online,2026-06-03,11,5,3000", "channel"),
        ("STEEL,2026-06-02 10:01,fax,2026-06-04,11,5,3000", "received_at"),
    ],
)
def test_a_bad_row_is_named_with_its_column_and_nothing_is_received(line, column):
    with pytest.raises(BadFile, match=f"Row 3, {column}"):
        load(GOOD, line)
    assert received() == []


def test_staff_cannot_load_an_online_bid(officer):
    with pytest.raises(BadFile, match="staff can enter only faxes"):
        load(GOOD.replace("fax", "online"), by=officer)
