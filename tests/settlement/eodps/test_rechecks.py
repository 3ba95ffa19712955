"""Issued bills against data that came later. The award is 3,000 kW at 5.00, and excess pays 6.60."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import count

import pytest
from django.urls import reverse

from accounts.models import Role
from core import approval
from core.deadlines import staff_to_dos
from core.errors import RefusedError
from core.hours import DAY, Period, at, days, end_of_day
from core.models import Approval
from metering.services import note_revision
from settlement.drafts import LineDraft
from settlement.eodps.metered.bills import interim_bills, uncorrected_bills
from settlement.eodps.services.rechecks import is_reconciled
from settlement.eodps.services.recomputing import leave_as_billed, recompute
from settlement.services.memos import prepare_memo
from tests.support import market
from tests.support.market import DELIVERY, SECOND

LATER = at(DELIVERY, 34)
STATEMENT_AT = at(date(2026, 6, 26), 12)
LAST_MOMENT = end_of_day(date(2026, 8, 25))
_files = count()


def correct(customer, kwh, *, hours=(10,), day=DELIVERY, now=LATER):
    rows = [(customer.code, day, hour, kwh, next(_files)) for hour in hours]
    market.load_rows("readings", "participant,date,hour,kwh,batch", rows, now=now)
    market.run_duties(now)


def recheck_again(now=LATER):
    note_revision(DELIVERY, DELIVERY, cause="another customer's readings", now=now)
    market.run_duties(now)


def waiting():
    return list(Approval.objects.filter(kind="memo", state="waiting"))


def approve(bill, by, now=LATER):
    [memo] = waiting()
    approval.approve(memo, by=by, now=now)
    return bill.memos.latest("id")


def test_an_interim_bill_is_listed_until_its_memo_is_approved(bidder, officer):
    bill = market.bill_a_day(bidder, kwh=3100, meter="check")
    market.load_readings(bidder, {10: 3200}, now=LATER)
    market.run_duties(LATER)

    assert [(each, each.memo_state) for each in interim_bills()] == [(bill, "waiting")]
    assert waiting()[0].payload["ground"] == "reconciliation"
    memo = approve(bill, officer)
    assert (bill.total, memo.total, memo.kwh) == (-15_660, -660, 100)
    assert is_reconciled(bill)
    assert not interim_bills()


def test_an_official_meter_that_agrees_reconciles_without_a_memo(bidder):
    bill = market.bill_a_day(bidder, meter="check")
    correct(bidder, 3000)
    assert list(interim_bills()) == [bill]

    market.load_readings(bidder, {10: 3000}, now=LATER)
    market.run_duties(LATER)
    assert not interim_bills()
    assert not waiting()


def test_repeated_corrections_add_up_to_the_last_reading_to_the_centavo(bidder, officer):
    bill = market.bill_a_day(bidder)
    for kwh, total in (("3100.001", "-15660.01"), ("3050.0007", "-15330.00"), ("3000", "-15000.00")):
        correct(bidder, kwh)
        approve(bill, officer)
        assert sum(each.total for each in [bill, *bill.memos.all()]) == Decimal(total)
        assert sum(each.kwh for each in [bill, *bill.memos.all()]) == Decimal(kwh)


def test_a_later_correction_takes_the_place_of_a_waiting_memo(bidder):
    market.bill_a_day(bidder)
    correct(bidder, 3100)
    [first] = waiting()
    recheck_again()
    assert waiting() == [first]

    correct(bidder, 3200)
    assert [each.title for each in waiting()] == ["Debit memo of ₱1,320.00 for Example Steel"]
    correct(bidder, 3000)
    assert not waiting()


def test_a_rejected_memo_comes_back_only_with_other_data_or_from_an_officer(bidder, officer):
    bill = market.bill_a_day(bidder)
    correct(bidder, 3100)
    approval.reject(waiting()[0], by=officer, now=LATER, note="The file is wrong")
    recheck_again()
    assert not waiting()

    again = recompute(bill, ground="error", reason="It was right after all", by=officer, now=LATER)
    approval.reject(again, by=officer, now=LATER)
    correct(bidder, 3200)
    assert approve(bill, officer).total == -1320


def test_less_draw_within_the_award_corrects_only_the_energy_billed(bidder, officer):
    bill = market.bill_a_day(bidder)
    correct(bidder, 2900)
    memo = approve(bill, officer)

    assert (memo.total, memo.kwh) == (0, -100)
    recheck_again()
    assert not waiting()


def test_a_memo_written_by_hand_is_not_undone_and_staff_are_warned_of_it(client, bidder, officer):
    bill = market.bill_a_day(bidder)
    line = LineDraft(code="contract", description="Agreed credit", amount=Decimal(500))
    prepare_memo(bill, lines=[line], ground="dispute", reason="Decided", by=None, now=LATER)
    memo = approve(bill, officer)
    recheck_again()

    assert not waiting()
    client.force_login(officer)
    assert f"no account of {memo}" in client.get(reverse("admin:document", args=[bill.pk])).text


def test_a_corrected_price_is_an_error_even_on_an_interim_bill(bidder, officer):
    bill = market.bill_a_day(bidder, kwh=3100, meter="check")
    market.load_prices(bidder.grid, "7.00", now=LATER)
    market.run_duties(LATER)

    assert waiting()[0].payload["ground"] == "error"
    with pytest.raises(RefusedError, match="choose another ground"):
        recompute(bill, ground="reconciliation", reason="No limit", by=officer, now=LATER)
    assert approve(bill, officer).total == -110
    assert list(interim_bills()) == [bill]


def test_a_term_bill_is_reconciled_like_a_daily_one(bidder, officer):
    june = list(days(Period(2026, 6).first_date, Period(2026, 6).last_date))
    heading = "participant,from_period,to_period,monthly_kwh,php_per_kwh"
    market.load_rows("term-contracts", heading, [("STEEL", "2026-06", "2026-06", 31_000, 5)])
    market.load_baseline(bidder)
    market.load_prices(bidder.grid, days=june)
    market.load_readings(bidder, {10: 1000}, days=june[1:])
    market.load_readings(bidder, {10: 1000}, days=june[:1], meter="check")
    market.run_duties(STATEMENT_AT)
    [bill] = interim_bills()

    market.load_readings(bidder, {10: 1500}, days=june[:1], now=STATEMENT_AT + SECOND)
    market.run_duties(STATEMENT_AT + SECOND)
    memo = approve(bill, officer, STATEMENT_AT + SECOND)
    assert (bill.total, [(line.code, line.amount) for line in memo.lines.all()]) == (-155_000, [("term_excess", -3000)])
    assert not interim_bills()


@pytest.fixture
def old_bill(bidder):
    bill = market.bill_a_day(bidder, kwh=3100)
    market.run_duties(STATEMENT_AT)
    return bill


def test_an_error_is_corrected_through_the_sixtieth_day(bidder, officer, old_bill):
    correct(bidder, 3000, now=LAST_MOMENT)

    assert approve(old_bill, officer, LAST_MOMENT).total == 660
    assert not uncorrected_bills()


def test_a_correction_out_of_time_waits_for_staff_who_may_call_it_a_meter_fault(
    client, set_clock, bidder, officer, second_officer, old_bill
):
    now = LAST_MOMENT + timedelta.resolution
    correct(bidder, 3000, now=now)
    url = reverse("admin:recompute_bill", args=[old_bill.pk])
    [to_do] = [each for each in staff_to_dos(now) if each.url == url]
    assert "credited ₱660.00. The 60 days" in to_do.detail
    assert not waiting()

    set_clock(now + SECOND)
    client.force_login(officer)
    assert old_bill.number in client.get(reverse("admin:bills_to_reconcile")).text
    assert client.post(url, {"recompute-ground": "error", "recompute-reason": "Late"}).status_code == 200
    client.post(url, {"recompute-ground": "meter_fault", "recompute-reason": "Faulty transformer"})
    assert not uncorrected_bills()
    recheck_again(now + DAY)
    assert approve(old_bill, second_officer, now + DAY).total == 660


def test_a_stale_memo_is_withdrawn_and_a_bill_left_as_billed_stays_so(bidder, officer, old_bill):
    correct(bidder, 3000, now=LAST_MOMENT)
    now = LAST_MOMENT + DAY
    correct(bidder, 3050, now=now)
    assert not waiting()

    leave_as_billed(old_bill, note="No fault was found", by=officer, now=now)
    recheck_again(now)
    assert not uncorrected_bills()
    correct(bidder, 3060, now=now)
    assert list(uncorrected_bills()) == [old_bill]
    correct(bidder, 3100, now=now)
    assert not uncorrected_bills()


def test_reconciling_an_interim_bill_has_no_time_limit(bidder, officer):
    bill = market.bill_a_day(bidder, kwh=3100, meter="check")
    market.run_duties(STATEMENT_AT)
    correct(bidder, 3000, now=LAST_MOMENT + DAY)

    assert approve(bill, officer, LAST_MOMENT + DAY).total == 660


def test_only_a_billing_officer_is_offered_the_recomputation(client, set_clock, bidder, trader, officer):
    bill = market.bill_a_day(bidder)
    url, data = (
        reverse("admin:recompute_bill", args=[bill.pk]),
        {"recompute-ground": "error", "recompute-reason": "Why"},
    )
    set_clock(LATER)
    client.force_login(trader)
    assert "Recompute" not in client.get(reverse("document", args=[bill.token])).text
    client.force_login(market.make_user("market", Role.MARKET_OFFICER))
    assert client.post(url, data).status_code == 403

    client.force_login(officer)
    page = client.post(url, data, follow=True).text
    assert "no memo is needed" in page
    assert "Recompute this bill" in page
