"""Who must return the surplus, by when, and what lateness costs. At 6 + 3 per cent, 4,000.00 bears 1.00 a day."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from django.urls import reverse
from pypdf import PdfReader

from accounts.models import Notice, Role
from core import agenda, approval
from core.deadlines import participant_to_dos, staff_to_dos
from core.errors import RefusedError
from ledger.models import Account, Posting
from nss.models import Accumulation, Obligation
from nss.selectors.obligations import obligations
from nss.services.accumulations import distribute, shares_of
from nss.services.returns import credit_all_interest, withdraw_return
from settlement.models import Document
from tests.support import wesm
from tests.support.market import SECOND, approve_all, make_user, moment, run_duties
from tests.support.passing_on import KEYS, RECORDED, accumulate, confirm, flow_back, make_cast, owed, standing, upload


@pytest.fixture
def cast(db):
    return make_cast()


@pytest.fixture
def rate(db):
    wesm.set_rate("tbill_91_pct", 6)


@pytest.fixture
def distributed(cast, officer, second_officer):
    """Received on 10 June, so the next billing period ends on 25 July."""
    made = accumulate(officer, second_officer)
    distribute(made, by=officer, now=moment("2026-06-10 09:00"))
    return made


def balance(account, participant=None):
    return sum(each.amount for each in Posting.objects.filter(account=account, participant=participant))


def titles(to_dos):
    return [each.title for each in to_dos if each.area == "surplus"]


def test_two_officers_record_an_amount_and_it_is_distributed_through_the_ledger(
    client, set_clock, cast, officer, second_officer
):
    set_clock(RECORDED)
    client.force_login(officer)
    form = {"ground": "before_rules", "amount": "720000", "first_period": "2026-01", "last_period": "2026-03"}
    form |= {"start_date": "2026-06-01", "basis": "Example order", "key_file": upload(KEYS)}
    url = client.post(reverse("admin:record_accumulation"), form).url
    made = Accumulation.objects.get()
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(made.approval, by=officer, now=RECORDED)
    client.post(url, {"action": "distribute"})
    assert not Posting.objects.exists()

    approval.approve(made.approval, by=second_officer, now=RECORDED)
    assert balance(Account.ACCUMULATED) == 720_000
    assert titles(staff_to_dos(RECORDED)) == ["Distribute ₱720,000.00 of accumulated surplus"]
    for _ in range(2):
        client.post(url, {"action": "distribute"})

    assert [balance(Account.PARTICIPANT, each) for each in (cast.du, cast.dws, cast.coop)] == [360_000, 360_000, 0]
    assert (balance(Account.ACCUMULATED), balance(Account.RESERVE)) == (0, 0)
    onward = {(each.debtor, each.creditor, each.amount, each.due_date) for each in obligations().exclude(debtor=None)}
    assert onward == {
        (cast.du, None, 360_000, date(2026, 7, 25)),
        (cast.dws, cast.coop, 216_000, date(2026, 7, 25)),
        (cast.dws, cast.mill, 72_000, date(2026, 7, 25)),
    }


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"keys": ""}, "January 2026 was not settled in Tuos"),
        ({"keys": KEYS + "NOBODY,1\n"}, "Row 6, participant: 'NOBODY' is not a WESM participant"),
        ({"keys": "participant,paid_php\nDU,0\n"}, "no key to share by"),
        ({"ground": "received"}, "Name a holder"),
        ({"start_date": date(2026, 6, 3)}, "cannot be in the future"),
    ],
)
def test_an_amount_that_cannot_be_shared_is_refused(cast, officer, terms, cause):
    with pytest.raises(RefusedError, match=cause):
        accumulate(officer, None, **terms)


@pytest.mark.parametrize(("when", "interest"), [("2026-07-01 23:59:59", 0), ("2026-07-02 00:00", 90)])
def test_the_operator_has_thirty_days_and_its_interest_flows_on(cast, rate, officer, second_officer, when, interest):
    distribute(accumulate(officer, second_officer), by=officer, now=moment(when))

    assert Document.objects.get(participant=cast.du).total == owed(cast.du, None).amount == 360_000 + interest
    assert balance(Account.SURPLUS_INTEREST) == -2 * interest
    assert not standing(owed(None, cast.du), "2026-12-01").is_open


def test_a_missing_rate_holds_only_the_interest(cast, officer, second_officer):
    now = moment("2026-07-11 09:00")
    distribute(accumulate(officer, second_officer), by=officer, now=now)
    assert balance(Account.PARTICIPANT, cast.du) == 360_000
    assert credit_all_interest(by=officer, now=now) == 0
    assert titles(staff_to_dos(now)) == ["Record the 91-day T-bill rate from 2 Jul 2026"]

    wesm.set_rate("tbill_91_pct", 6)

    assert titles(staff_to_dos(now)) == ["Credit ₱1,800.00 of interest on surplus returned late"]
    assert [credit_all_interest(by=officer, now=moment("2026-07-20")) for _ in range(2)] == [2, 0]
    assert balance(Account.PARTICIPANT, cast.du) == 360_900


@pytest.mark.parametrize(("received", "due"), [(date(2026, 5, 25), "2026-06-25"), (date(2026, 5, 26), "2026-07-25")])
def test_what_a_participant_retained_is_owed_from_the_next_period(cast, officer, second_officer, received, due):
    accumulate(officer, second_officer, ground="received", holder=cast.du, keys="", start_date=received)
    accumulate(officer, second_officer, ground="received", holder=cast.dws, start_date=received)

    assert [each.amount for each in obligations()] == [720_000, 432_000, 144_000]
    assert {str(each.due_date) for each in obligations()} == {due}
    assert not Posting.objects.exists()


@pytest.mark.parametrize(
    ("day", "interest", "status", "refund_due"),
    [("2026-07-25", 0, "Returned on time", "2026-08-25"), ("2026-07-26", 54, "Interest to return", "2026-09-25")],
)
def test_a_supplier_passes_on_within_the_next_period(cast, rate, distributed, day, interest, status, refund_due):
    confirm(owed(cast.dws, cast.coop), 216_000, day, now="2026-08-01")
    confirm(owed(cast.dws, cast.mill), 72_000, day)

    after = standing(owed(cast.dws, cast.coop), "2026-12-01")
    assert (after.interest, after.status[0]) == (interest, status)
    assert (owed(cast.coop, None).amount, str(owed(cast.coop, None).due_date)) == (216_000, refund_due)
    assert not Obligation.objects.filter(debtor=cast.mill)


def test_interest_follows_part_returns_and_the_rate_day_by_day_and_is_itself_returned(cast, rate, distributed):
    wesm.set_rate("tbill_91_pct", 15, since="2026-08-01")
    part = owed(cast.dws, cast.mill)
    confirm(part, 32_000, "2026-07-28")
    confirm(part, 40_000, "2026-08-02")

    # 72,000 for 3 days at 9%, then 40,000 for 3 days at 9% and 2 at 18%.
    assert standing(part, "2026-09-01").interest == 54 + 30 + 40
    assert "Return ₱124.00 of interest" in titles(participant_to_dos(cast.users.dws, moment("2026-09-01")))
    with pytest.raises(RefusedError, match=r"still owed is ₱124\.00"):
        confirm(part, 0, "2026-09-01", interest="124.01")
    confirm(part, 0, "2026-09-01", interest=124)
    assert standing(part, "2027-01-01").status[0] == "Returned late"


def test_a_utility_refunds_over_as_many_months_as_the_amount_accumulated_in(cast, rate, distributed):
    refund = owed(cast.du, None)
    assert [each.amount for each in standing(refund, "2026-06-10").schedule] == [120_000] * 3
    with pytest.raises(RefusedError, match="flow-back first"):
        confirm(refund, 1, "2026-07-01")
    first = flow_back(refund, "2026-06-11", "customer,period,kwh\n1,2026-01,1\n1,2026-02,1\n1,2026-03,7\n")
    flow_back(refund, "2026-06-12")
    first.refresh_from_db()
    assert first.state == "replaced"
    assert [(str(day), amount) for day, amount in standing(refund, "2026-06-12").schedule] == [
        ("2026-07-25", 90_000),
        ("2026-08-25", 90_000),
        ("2026-09-25", 180_000),
    ]

    confirm(refund, 90_000, "2026-07-25")
    with pytest.raises(RefusedError, match="stands once returning has begun"):
        flow_back(refund, "2026-07-26")
    assert [standing(refund, day).overdue for day in ("2026-08-25", "2026-08-26")] == [0, 90_000]
    confirm(refund, 270_000, "2026-08-27")

    interest = flow_back(refund, "2026-08-28")
    assert (interest.amount, {month["instalment"] for month in interest.months}) == (45, {"Oct 2026"})
    assert standing(refund, "2026-12-01").interest == 45


@pytest.mark.parametrize(
    ("principal", "day", "interest", "cause"),
    [
        ("72000.01", "2026-07-01", 0, r"Only ₱72,000\.00 is left"),
        (0, "2026-07-01", 0, "above zero"),
        (1, "2026-06-09", 0, "must lie between"),
        (1, "2026-08-02", 0, "must lie between"),
        (1, "2026-08-01", 1, "interest is held"),
    ],
)
def test_an_impossible_return_is_refused(cast, distributed, principal, day, interest, cause):
    with pytest.raises(RefusedError, match=cause):
        confirm(owed(cast.dws, cast.mill), principal, day, interest=interest, now="2026-08-01")

    assert not owed(cast.dws, cast.mill).returns.exists()


def test_a_mistaken_return_is_withdrawn_unless_the_member_has_acted_on_it(cast, distributed):
    part, by = owed(cast.dws, cast.coop), cast.users.dws
    withdraw_return(part, mistaken=confirm(part, 216_000, "2026-07-01"), note="Typo", by=by, now=moment("2026-07-02"))
    assert titles(participant_to_dos(by, moment("2026-07-02"))) == ["Pass on ₱288,000.00 to your indirect members"]
    assert not obligations().filter(debtor=cast.coop)

    second = confirm(part, 1000, "2026-07-03")
    with pytest.raises(RefusedError, match="already confirmed"):
        confirm(part, 1000, "2026-07-03")
    flow_back(second.onward.get(), "2026-07-04")
    with pytest.raises(RefusedError, match="has begun to refund"):
        withdraw_return(part, mistaken=second, note="Typo", by=by, now=moment("2026-07-05"))


def test_a_debtor_is_reminded_a_week_before_and_told_the_morning_after(cast, distributed):
    def sent(until):
        run_duties(until)
        return list(Notice.objects.filter(participant=cast.dws, key__startswith="nss-").values_list("kind", "amount"))

    assert sent(moment("2026-07-18 08:00") - SECOND) == []
    assert sent(moment("2026-07-25 23:59")) == [("surplus_reminder", 288_000)]
    confirm(owed(cast.dws, cast.mill), 72_000, "2026-07-25")
    assert sorted(sent(moment("2026-07-26 08:00"))) == [("surplus_overdue", 216_000), ("surplus_reminder", 288_000)]


def test_a_replay_spends_no_query_on_these_duties(db, settings, django_assert_num_queries):
    settings.THROWAWAY = True
    with django_assert_num_queries(0):
        assert not [task for name in ("flow_back", "surplus_reminder") for task in agenda.DUTIES[name].find(RECORDED)]


@pytest.mark.parametrize(("issued", "interest"), [("2026-06-15 23:59", None), ("2026-06-25 09:00", 54)])
def test_a_periods_parts_are_owed_to_members_and_a_late_statement_bears_interest(cast, rate, officer, issued, interest):
    hours = {cast.du: (-2, -2000, -30), cast.coop: (-1, -1000, -10), cast.dws: (0, 0), cast.mill: (0, 0)}
    hours[wesm.make_member("GEN", "generator")] = (3, 3000)
    wesm.load_period(wesm.MAY, {member: wesm.hour(*figures) for member, figures in hours.items()})
    wesm.play("2026-06-15 11:00")
    run_duties(moment("2026-06-15 12:00"))
    approve_all(by=officer, now=moment(issued))
    run_duties(moment(issued), since=moment(issued))

    part = owed(cast.dws, cast.coop)
    assert (part.amount, part.due_date) == (7200, date(2026, 7, 25))
    if interest:
        assert standing(owed(None, cast.du), "2026-08-01").interest == interest
        assert credit_all_interest(by=officer, now=moment(issued)) == 2
        assert [each.amount for each in obligations().filter(debtor=cast.dws)] == [7200, 18]
    else:
        assert obligations().count() == 1
    confirm(part, 7200, "2026-06-25")
    assert not obligations().filter(kind="refund")  # A current rebate is not refunded again.

    terms = {"first_period": wesm.MAY, "last_period": wesm.MAY, "amount": Decimal(100), "ground": "retained"}
    retained = accumulate(officer, None, keys="", **terms)
    assert {member.code: share.amount for member, _, share in shares_of(retained)} == {"DU": 75, "DWS": 25}


def test_the_portal_confirms_for_the_debtor_alone(client, set_clock, cast, rate, distributed):
    set_clock(moment("2026-07-26 09:00"))
    part, other = owed(cast.dws, cast.coop), owed(cast.dws, cast.mill)
    one = {"confirm-returned_date": "2026-07-26", "confirm-principal": "16000", "confirm-interest": "54"}
    one |= {"action": "confirm", "confirm-reference": "CN-1"}
    both = {"chosen": [part.token, other.token], "returned_date": "2026-07-26", "reference": "CN-2"}
    viewer = make_user("viewer", Role.VIEWER, participant=cast.dws)
    for user, status in ((cast.users.du, 404), (cast.users.coop, 200), (viewer, 200)):
        client.force_login(user)
        assert client.get(part.get_absolute_url()).status_code == status
        client.post(part.get_absolute_url(), one)
        client.post(reverse("obligations"), both)
    assert not part.returns.exists()

    client.force_login(cast.users.dws)
    client.post(part.get_absolute_url(), one)
    client.post(reverse("obligations"), both)

    assert [(each.principal, each.interest) for each in part.returns.all()] == [(16_000, 54), (200_000, 0)]
    assert "₱18.00" in client.get(reverse("obligations")).text
    assert "Returned late" in client.get(reverse("all_obligations")).text


def test_the_regulator_gets_the_same_figures_as_pdf_and_workbook(client, set_clock, cast, rate, officer, distributed):
    confirm(owed(cast.dws, cast.mill), 72_000, "2026-07-20")
    set_clock(moment("2026-08-04 09:00"))
    client.force_login(officer)
    url = reverse("admin:surplus_compliance")

    book = openpyxl.load_workbook(io.BytesIO(client.get(url, {"format": "xlsx"}).getvalue()))
    pdf = PdfReader(io.BytesIO(client.get(url, {"format": "pdf"}).getvalue()))

    assert list(book["By party"].values)[1:] == [
        ("The market operator", 720_000, 720_000, 0, 0, 0, 0),
        ("Example Supply (DWS)", 288_000, 72_000, 216_000, 1, 540, 0),
        ("Parañaque Example Electric (DU)", 360_000, 0, 120_000, 1, 300, 0),
    ]
    assert (book["Obligations"].max_row, book["Returns"].max_row) == (6, 4)
    assert all(text in pdf.pages[0].extract_text() for text in ("₱540.00", "₱300.00", "Overdue"))
    assert "Example Supply" not in client.get(url, {"to": "2026-05"}).text
    assert "Example Coop" not in client.get(reverse("admin:obligations"), {"q": "mill", "show": "all"}).text
