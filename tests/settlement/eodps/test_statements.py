import csv
import io
from decimal import Decimal

import pytest
from django.urls import reverse

from core import agenda
from core.hours import Period, at, days
from core.models import DutyRecord
from ledger.models import Account
from ledger.selectors import balance
from ledger.services import Leg, post
from settlement.eodps.models import TermContract
from settlement.files import file_of
from settlement.layout import Layout
from tests.support import market
from tests.support.market import DELIVERY, moment

JUNE_26, JULY_26 = moment("2026-06-26 12:00"), moment("2026-07-26 12:00")


def statements(participant, kind="statement"):
    return list(participant.documents.filter(kind=kind).order_by("id"))


def hours_in(document):
    return list(csv.DictReader(io.StringIO(bytes(file_of(document, "csv").content).decode("utf-8-sig"))))


def column(rows, name):
    return sum(Decimal(row[name] or 0) for row in rows)


def correct(bidder, kwh, *, now, by):
    market.load_readings(bidder, {10: kwh}, now=now)
    market.run_duties(now)
    market.approve_all(by=by, now=now)


def test_each_statement_opens_where_the_last_closed_and_closes_on_the_ledger(bidder):
    market.bill_a_day(bidder, kwh=3100, credit=15_000)
    market.pay(bidder, 9000, purpose="security")
    market.run_duties(JUNE_26)
    market.pay(bidder, 400, received_at=moment("2026-06-20 10:00"), now=moment("2026-06-29 10:00"))
    market.pay(bidder, 1000, now=moment("2026-07-01 10:00"))
    market.run_duties(JULY_26)

    june, july = statements(bidder)
    assert (june.opening_balance, june.closing_balance, june.kwh, june.basis["security"]) == (0, -660, 3100, "9000")
    assert (july.opening_balance, july.closing_balance) == (-660, 740)
    assert july.closing_balance == balance(bidder, market="EODPS")
    assert "₱660.00 due from you by 30 Jun 2026" in bidder.notices.get(key=june.key).body


def test_interest_is_a_charge_and_security_applied_is_a_payment(bidder):
    market.bill_a_day(bidder, kwh=3100)
    for kind, amount, other in [
        ("interest", Decimal(-25), Leg(Account.INTEREST, Decimal(25))),
        ("drawdown", Decimal(70), Leg(Account.SECURITY, Decimal(-70), bidder)),
    ]:
        legs = [Leg(Account.PARTICIPANT, amount, bidder), other]
        post(key=kind, market="EODPS", kind=kind, reference="", description=kind, legs=legs, now=at(DELIVERY))
    market.run_duties(JUNE_26)

    layout = Layout(statements(bidder)[0])
    assert (layout.charges, layout.payments) == (-15_685, 100_070)
    assert [(kind.description, kind.amount) for kind in layout.kinds_of_charge] == [
        ("Contract cost", -15_000),
        ("Excess energy", -660),
        ("interest", -25),
    ]


def test_held_statements_come_out_in_order_whichever_is_retried_first(bidder, rival, bulletin):
    market.pay(bidder, 15_000)
    market.bid(bidder)
    market.pay(bidder, 500, now=moment("2026-07-01 10:00"))
    market.run_duties(JULY_26)
    held = DutyRecord.objects.get(duty="eodps_statements", subject="2026-07")
    assert held.reasons == ["Example Steel (STEEL): waits for the daily bill of 3 Jun 2026."]
    assert (len(statements(bidder)), len(statements(rival))) == (0, 2)

    market.load_baseline(bidder, now=JULY_26)
    market.load_readings(bidder, {10: 3000}, now=JULY_26)
    market.run_duties(JULY_26, skip=("print_statement", "eodps_statements"))
    agenda.run_task("eodps_statements", agenda.Task("2026-07", JULY_26, "July"), now=JULY_26)
    market.run_duties(JULY_26)

    assert [(each.period, each.closing_balance) for each in statements(bidder)] == [("2026-06", 0), ("2026-07", 500)]


def test_a_payment_dated_before_the_first_statement_goes_on_the_next(bidder):
    market.bill_a_day(bidder)
    market.run_duties(JUNE_26)
    market.pay(bidder, 500, received_at=moment("2026-04-01 10:00"), now=JUNE_26)
    market.pay(bidder, 1, now=JUNE_26)
    market.run_duties(JULY_26, since=JUNE_26)

    assert [(each.period, each.total) for each in statements(bidder)] == [("2026-06", 85_000), ("2026-07", 501)]


def test_the_hours_add_up_to_each_statement_after_recomputed_memos(embedded, utility, officer):
    market.bill_a_day(embedded, kwh=3100)
    correct(embedded, 3200, now=moment("2026-06-10 10:00"), by=officer)
    market.run_duties(JUNE_26)
    correct(embedded, 3150, now=moment("2026-07-02 10:00"), by=officer)
    market.run_duties(JULY_26)

    june, july = statements(embedded)
    for statement, kwh, excess, count in [(june, 3200, -1320, 25), (july, -50, 330, 1)]:
        rows = hours_in(statement)
        assert (len(rows), column(rows, "excess")) == (count, excess)
        assert column(rows, "billed_kwh") == statement.kwh == kwh
        assert column(rows, "contract") + column(rows, "excess") == Layout(statement).charges
    summaries = statements(utility, "embedded")
    assert [(each.kwh, column(hours_in(each), "billed_kwh")) for each in summaries] == [(3200, 3200), (-50, -50)]
    assert "correction of -50 kWh for earlier periods" in summaries[1].lines.get().formula


@pytest.mark.parametrize(("official_kwh", "is_interim"), [(None, True), (3000, False), (3100, False)])
def test_a_statement_is_interim_until_its_bills_are_reconciled(bidder, officer, official_kwh, is_interim):
    market.bill_a_day(bidder, meter="check")
    if official_kwh:
        correct(bidder, official_kwh, now=moment("2026-06-10 10:00"), by=officer)
    market.run_duties(JUNE_26)

    assert statements(bidder)[0].is_interim == is_interim


def test_a_term_bill_joins_the_statement_and_shows_its_hours_a_day_at_a_time(client, trader, bidder):
    june = list(days(Period(2026, 6).first_date, Period(2026, 6).last_date))
    TermContract.objects.create(
        participant=bidder, from_period="2026-06", to_period="2026-06", monthly_kwh=3000, php_per_kwh=4
    )
    market.load_baseline(bidder)
    market.load_prices(bidder.grid, days=june)
    market.load_readings(bidder, {20: 100}, days=june)
    market.run_duties(JUNE_26)

    (statement,) = statements(bidder)
    assert (statement.closing_balance, statement.kwh) == (-12_600, 3100)
    assert column(hours_in(statement), "term_excess") == -600
    client.force_login(trader)
    address = reverse("document", args=[statements(bidder, "term")[0].token])
    assert len(client.get(address, {"day": "2026-06-25"}).context["hours"].rows) == 24
    assert client.get(address, {"day": "2026-06-26"}).status_code == 404
