from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.models import Role
from core import approval, deadlines
from core.errors import RefusedError
from core.hours import DAY
from core.models import Approval
from settlement.services.memos import write_memo
from tests.support import market
from tests.support.cases import LAST_MOMENT, STATED, state_june
from tests.support.market import SECOND

FACTS = {"ground": "error", "direction": "debit", "amount": Decimal("12.50"), "description": "Fee", "reason": "Omitted"}


@pytest.fixture
def bill(bidder):
    bill = market.bill_a_day(bidder)
    state_june(bidder)
    return bill


def test_a_memo_is_written_on_its_page_and_issued_by_a_second_officer(client, set_clock, bill, officer, second_officer):
    set_clock(STATED)
    client.force_login(officer)
    url, form = reverse("admin:write_memo", args=[bill.pk]), FACTS | {"kwh": "2.5", "account": "sales"}
    assert url in client.get(reverse("admin:document", args=[bill.pk])).text
    client.post(url, form)
    assert "already waiting" in client.post(url, form).text
    assert "Debit memo of ₱12.50" in client.get(reverse("admin:memo_list")).text
    with pytest.raises(RefusedError, match="another officer"):
        market.approve_all(by=officer, now=STATED)
    market.approve_all(by=second_officer, now=STATED)

    memo = bill.memos.get()
    assert (memo.title, memo.total, memo.kwh) == ("Debit memo", Decimal("-12.50"), Decimal("2.5"))
    assert memo.number in client.get(reverse("admin:memo_list"), {"q": "steel"}).text
    assert memo.number not in client.get(reverse("admin:memo_list"), {"q": "cement"}).text


def test_an_error_is_corrected_within_sixty_days_and_a_meter_fault_at_any_time(bill, bidder, officer, second_officer):
    late = LAST_MOMENT + SECOND
    for document in (bill, bidder.documents.get(kind="statement", period="2026-06")):
        with pytest.raises(RefusedError, match="ended on 25 Aug 2026"):
            write_memo(document, by=officer, now=late, **FACTS)
        request = write_memo(document, by=officer, now=LAST_MOMENT, **FACTS)
        warnings = [
            [each.due_at for each in deadlines.staff_to_dos(now) if each.title.startswith("Approve within")]
            for now in (LAST_MOMENT - 8 * DAY, LAST_MOMENT)
        ]
        assert warnings == [[], [LAST_MOMENT]]
        with pytest.raises(RefusedError, match="ended on 25 Aug 2026"):
            approval.approve(request, by=second_officer, now=late)
        approval.approve(request, by=second_officer, now=LAST_MOMENT)

    years_on = late + 900 * DAY
    request = write_memo(bill, by=officer, now=years_on, **(FACTS | {"ground": "meter_fault"}))
    approval.approve(request, by=second_officer, now=years_on)
    assert bill.memos.count() == 2


def test_a_memo_by_hand_is_for_billing_officers_its_own_grounds_and_no_cash_account(client, bill, trader, officer):
    outsider = market.make_user("market", Role.MARKET_OFFICER)
    for changes in ({"by": trader}, {"by": outsider}, {"ground": "dispute"}, {"account": "cash"}, {"amount": -1}):
        with pytest.raises(RefusedError):
            write_memo(bill, now=STATED, **(FACTS | {"by": officer} | changes))
    assert not Approval.objects.filter(kind="memo").exists()
    client.force_login(trader)
    assert "Write a memo" not in client.get(bill.get_absolute_url()).text


def test_the_approver_is_warned_of_a_memo_larger_than_its_bill(bill, officer):
    whole = write_memo(bill, by=officer, now=STATED, **(FACTS | {"amount": -bill.total}))
    approval.reject(whole, by=officer, now=STATED)
    more = write_memo(bill, by=officer, now=STATED, **(FACTS | {"amount": Decimal("0.01") - bill.total}))

    assert ["Check the amount" in dict(each.facts) for each in (whole, more)] == [False, True]
