from contextlib import closing
from dataclasses import replace
from decimal import Decimal

from django.db import connection, connections
from django.test.utils import CaptureQueriesContext

from accounts.notices import NoticeDraft, notify_many
from bidding.services.auction import clear_auction
from core.fields import as_json
from core.hours import DAY, HOURS, Period, at
from core.models import Approval, Mail
from settlement.drafts import Draft, Heading, LineDraft, Workings
from settlement.eodps.progress import reporting
from settlement.eodps.services.daily import issue_daily_bills
from settlement.eodps.services.funding import announce_unfunded
from settlement.eodps.services.rechecks import recheck_dates
from settlement.eodps.services.statements import issue_statements
from settlement.models import Document
from settlement.payments.models import Threshold
from settlement.services.documents import issue, issue_many
from tests.support import market
from tests.support.market import DELIVERY, START


def queries(service, *arguments, **options):
    with CaptureQueriesContext(connection) as captured:
        assert not service(*arguments, **options)
    return len(captured)


def test_a_day_and_its_month_take_as_many_queries_for_three_customers_as_for_one(grid):
    customers = [market.make_bidder(code) for code in "ABC"]
    bidders_by_day = {DELIVERY: customers[:1], DELIVERY + 30 * DAY: customers}
    market.load_tariff(grid)
    market.load_rows("baselines", "participant,hour,kw", [(code, hour, 0) for code in "ABC" for hour in HOURS])
    counts = []
    for day, bidders in bidders_by_day.items():
        market.publish_bulletin(grid, day, now=at(day - 5 * DAY))
        for bidder in bidders:
            market.bid(bidder, kw=2000, day=day)
        clear_auction(delivery_date=day, now=at(day - DAY, 10))
        market.load_prices(grid, days=[day])
        rows = [(bidder.code, day, hour, 100) for bidder in bidders for hour in HOURS]
        market.load_rows("readings", "participant,date,hour,kwh", rows, now=at(day, 24))
        period = Period.of(day)
        counts.append(
            [
                queries(announce_unfunded, day, now=at(day)),
                queries(issue_daily_bills, day, now=at(day, 32)),
                queries(recheck_dates, day, day, cause="nothing new", now=at(day, 33)),
                queries(issue_statements, period, now=at(period.last_date, 36)),
            ]
        )

    assert counts[0] == counts[1]
    assert [each.documents.filter(kind="daily").count() for each in customers] == [2, 1, 1]
    assert not Approval.objects.filter(kind="memo").exists()
    june, july = customers[0].documents.filter(kind="statement").order_by("id")
    assert july.opening_balance == june.closing_balance < 0


def test_a_set_is_numbered_in_order_with_no_gap_for_a_key_that_is_known(bidder, trader):
    line = LineDraft("fee", "Fee", Decimal("-10.00"))
    first = Draft("a", "EODPS", Document.Kind.CHARGE, bidder, Period.of(DELIVERY), DELIVERY, DELIVERY, [line])
    Threshold.objects.create(participant=bidder, market="EODPS", amount=-15)
    issue(first, now=START)

    documents = issue_many([replace(first, key=key) for key in "bacb"], now=START)

    assert [each.number[-2:] for each in documents] == ["02", "01", "03", "02"]
    assert [each.entry.number[-2:] for each in documents] == ["02", "01", "03", "02"]
    assert [each.amount for each in bidder.notices.filter(kind="low_balance")] == [-20]

    notice = NoticeDraft(bidder, kind="test", subject="Test", body="It's 100% \\ “text”", legal=True)
    notices = notify_many([replace(notice, key=key) for key in "aba"], now=START)

    assert [each.number[-2:] for each in notices] == ["01", "02", "01"]
    assert Mail.objects.filter(recipient=trader.email, body__contains=notice.body).count() == 2


def test_workings_read_back_alike_whether_stored_by_row_or_by_column():
    headings = [Heading(kind, kind, kind) for kind in ("date", "integer", "amount", "price", "text", "text", "text")]
    rows = [
        [DELIVERY, 1, Decimal("-1.500"), None, "a.csv, row 1", "None", None],
        [DELIVERY, None, Decimal("3E+3"), None, "a.csv, row 12", "", "two words"],
        [DELIVERY, 1, Decimal("1E-14"), None, "a.csv, row 1", "None", None],
    ]

    by_column = Workings.restored(as_json(Workings(headings, rows).stored()))

    assert by_column == Workings(headings, rows)
    assert repr(by_column) == repr(Workings.restored(as_json({"headings": headings, "rows": rows})))


def test_the_today_page_shows_how_far_billing_has_come(client, officer, monkeypatch):
    client.force_login(officer)

    assert list(reporting("Daily bills for 3 Jun 2026", [[1, 2], [3]])) == [[1, 2], [3]]

    with closing(connections.create_connection("default")) as other:
        monkeypatch.setattr("core.progress.connection", other)
        assert "Daily bills for 3 Jun 2026</strong>: 2 of 3 done" in client.get("/admin/").text
