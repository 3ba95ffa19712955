"""Exemptions, changes to Average Exposure, refunds of security and the annual review."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.forms import ParticipantForm
from core import agenda, approval
from core.deadlines import participant_to_dos
from core.errors import RefusedError
from core.hours import Period
from core.models import Approval
from prudential.models import Call, Suspension
from prudential.selectors.exemptions import is_exempt
from prudential.selectors.requirements import average_exposure_on, recent_record
from prudential.services.average_exposure import propose_change
from prudential.services.reviews import prepare_review
from settlement.payments.selectors.refunds import refundable
from settlement.payments.services.refunds import ask_for_refund
from tests.support.imem import JUNE, MAY, load_period, make_member, play, set_rate, small_market
from tests.support.market import SECOND, load_rows, make_user, moment, run_duties
from tests.support.security import deposit, notice_exemption, set_average_exposure


@pytest.fixture
def officers(officer, second_officer):
    return officer, second_officer


def free(member, when):
    return refundable(member, market="IMEM", purpose="security", now=moment(when)).amount


def test_an_exemption_runs_between_the_dates_of_its_notices(officers):
    member = make_member("GEN", "generator")
    notice_exemption(member, "granted", "2026-05-04 09:00", officers, since="2026-05-10", through="2026-05-31")
    notice_exemption(member, "varied", "2026-05-20 09:00", officers, through="2026-06-30")

    starts, ends = moment("2026-05-10"), moment("2026-07-01")
    seen = [is_exempt(member, at=at) for at in (starts - SECOND, starts, ends - SECOND, ends)]
    assert seen == [False, True, True, False]
    assert member.notices.exclude(number="").count() == 2


def test_the_files_exemption_ends_only_by_a_notice_which_cannot_reach_back(officers):
    member = make_member("GEN", "generator", exempt=True)
    upload = load_rows(
        "participants", "code,name,kind,grid,markets,exempt", [("GEN", "G", "generator", "MIN", "IMEM", "no")]
    )
    member.refresh_from_db()
    assert "changes only by notice" in upload.report["warnings"][0]
    assert "exempt" not in ParticipantForm(instance=member).fields
    with pytest.raises(RefusedError, match="cannot reach back"):
        notice_exemption(member, "cancelled", "2026-06-04 09:00", officers, since="2026-06-03")
    with pytest.raises(RefusedError, match="has an exemption already"):
        notice_exemption(member, "granted", "2026-06-04 09:00", officers)

    notice_exemption(member, "cancelled", "2026-06-04 09:00", officers)

    assert is_exempt(member, at=moment("2026-06-04 08:59"))
    assert not is_exempt(member, at=moment("2026-06-04 09:00"))


def test_margin_calls_follow_the_notices_and_not_the_file(officers):
    _, dua, dub = small_market()
    dub.exempt = True
    dub.save()
    notice_exemption(dua, "granted", "2026-05-04 09:00", officers)
    notice_exemption(dub, "cancelled", "2026-05-04 09:00", officers)

    play("2026-06-08")

    assert [call.participant for call in Call.objects.all()] == [dub]


def test_an_exemption_ends_an_open_margin_call(officers):
    _, dua, dub = small_market()
    play("2026-06-08")

    notice_exemption(dua, "granted", "2026-06-08 09:00", officers)
    play("2026-06-12", since=moment("2026-06-08 09:00"))

    assert dua.calls.get().state == "withdrawn"
    assert [each.participant for each in Suspension.objects.all()] == [dub]


def test_a_drawdown_that_leaves_too_little_brings_a_warning(officers):
    _, dua, _ = small_market()
    deposit(dua, 2_000_000, "2026-05-01")
    set_average_exposure(dua, 1_000_000, "2026-05-01", officers)

    play("2026-06-26")

    assert dua.notices.get(kind="security_shortfall").amount == 454_400


def test_a_change_applies_30_days_from_its_notice_however_late_it_is_approved(officer, second_officer):
    member = make_member("DUA")
    terms = {"amount": Decimal(900), "note": "Growth.", "by": officer, "now": moment("2026-05-01 09:00")}
    with pytest.raises(RefusedError, match="earliest date is 31 May 2026"):
        propose_change(member, from_date=date(2026, 5, 30), **terms)
    proposed = propose_change(member, from_date=date(2026, 5, 31), **terms)
    with pytest.raises(RefusedError, match="waiting for a second officer"):
        propose_change(member, from_date=date(2026, 6, 30), **terms)

    approval.approve(proposed, by=second_officer, now=moment("2026-05-04 09:00"))

    assert [average_exposure_on(member, date(2026, 6, day)) for day in (2, 3)] == [None, 900]


def test_a_shortfall_is_warned_of_once_when_the_change_applies(officers):
    member = make_member("DUA")
    warnings = member.notices.filter(kind="security_shortfall").values_list("amount", flat=True)
    deposit(member, 600, "2026-05-01")
    set_average_exposure(member, 1000, "2026-05-04 09:00", officers)

    run_duties(moment("2026-06-03") - SECOND)
    assert list(warnings.all()) == []
    run_duties(moment("2026-06-03"))
    deposit(member, 100, "2026-06-04")
    run_duties(moment("2026-06-05"))
    assert list(warnings.all()) == [400]


def test_a_refund_leaves_the_higher_of_the_present_and_the_notified_requirement(officers):
    member = make_member("DUA")
    deposit(member, 1000, "2026-03-01")
    set_average_exposure(member, 700, "2026-03-02", officers)
    assert free(member, "2026-03-02") == 300
    set_average_exposure(member, 400, "2026-05-04", officers)
    assert [free(member, day) for day in ("2026-06-02", "2026-06-03")] == [300, 600]

    terms = {"participant": member, "market": "IMEM", "purpose": "security", "pay_to": "Example Bank 1"}
    with pytest.raises(RefusedError, match=r"No more than ₱600.00.*₱400.00 must stay for the Average Exposure"):
        ask_for_refund(**terms, amount=Decimal("600.01"), by=officers[0], now=moment("2026-06-03"))
    notice_exemption(member, "granted", "2026-06-04", officers)
    assert free(member, "2026-06-04") == 1000


def test_a_refund_cannot_uncover_the_actual_exposure(officers):
    _, dua, dub = small_market()
    deposit(dua, 2_000_000, "2026-05-01")
    set_average_exposure(dua, 1_000_000, "2026-05-01", officers)
    deposit(dub, 700_000, "2026-05-01")
    deposit(dub, 30_000, "2026-05-01", purpose="account")

    play("2026-06-08")
    assert free(dua, "2026-06-08") == 2_000_000 - 1_454_400
    assert free(dub, "2026-06-08") == 730_000 - 727_200
    play("2026-06-16", since=moment("2026-06-08"))
    assert free(dub, "2026-06-16") == 0


@pytest.fixture
def year(db):
    """DUA pays 1,454,400.00 for May and 1,502,880.00 for June. DUB pays 727,200.00 for May, and is paid for June."""
    gen, dua, dub = small_market()
    load_period(JUNE, {gen: 1, dua: -2, dub: 1})
    for member, security in ((dua, 1_000_000), (dub, 300_000)):
        deposit(member, security, "2026-05-01")
        deposit(member, 3_000_000, "2026-05-01", purpose="account")
    play("2026-11-30")
    return gen, dua, dub


def test_the_annual_review_calls_for_top_ups_in_seven_business_days(client, set_clock, year, officer):
    gen, dua, dub = year
    with pytest.raises(RefusedError, match="prepared on 1 December"):
        prepare_review(2026, by=officer, now=moment("2026-11-30"))
    run_duties(moment("2026-12-01 12:00"))
    review = Approval.objects.get(kind="annual_review")
    assert not Call.objects.exists()
    set_clock(moment("2026-12-01 14:00"))
    client.force_login(officer)
    assert "₱478,640.00" in client.get(review.link).text

    approval.approve(review, by=officer, now=moment("2026-12-01 14:00"))

    due_at = moment("2026-12-11 15:00")  # 8 December is a holiday
    assert {call.participant: (call.amount, call.due_at) for call in Call.objects.all()} == {
        dua: (478_640, due_at),
        dub: (63_600, due_at),
    }
    assert [average_exposure_on(dua, date(2026, 12, day)) for day in (30, 31)] == [None, 1_478_640]
    assert average_exposure_on(gen, date(2026, 12, 31)) == 0
    to_dos = participant_to_dos(make_user("dua", participant=dua), moment("2026-12-31"))
    assert [each.title for each in to_dos if "478,640" in each.title] == ["Pay ₱478,640.00 as security"]
    deposit(dua, 478_640, due_at)
    deposit(dub, 63_600, due_at + SECOND)
    run_duties(moment("2026-12-12"))
    assert [each.participant for each in Suspension.objects.all()] == [dub]
    assert free(dua, "2026-12-12") == 0


def test_a_rejected_review_is_prepared_again_and_spares_the_exempt(client, set_clock, settings, year, officers):
    _, dua, dub = year
    now = moment("2026-12-02 09:00")
    settings.THROWAWAY = True
    assert "annual_review" not in {item.duty.name for item in agenda.pending(now)}
    settings.THROWAWAY = False
    run_duties(now)
    approval.reject(Approval.objects.get(kind="annual_review"), by=officers[0], now=now, note="Exempt DUB first.")
    notice_exemption(dub, "granted", "2026-12-02 09:00", officers)
    set_clock(now)
    client.force_login(officers[0])
    assert "Prepare the annual review of 2026 again" in client.get(reverse("admin:index")).text

    client.post(reverse("admin:annual_review", args=[2026]))
    assert "is waiting already" in client.post(reverse("admin:annual_review", args=[2026])).text
    approval.approve(Approval.objects.get(state="waiting"), by=officers[1], now=now)

    assert [call.participant for call in Call.objects.all()] == [dua]


def test_only_the_last_six_periods_count(db):
    gen, dua = make_member("GEN", "generator"), make_member("DUA", exempt=True)
    set_rate("imem_fee_php_per_mwh", 0)
    deposit(dua, 9_000_000, "2026-05-01", purpose="account")
    for period, mwh in ((MAY, 5), (JUNE, 1), (Period(2026, 11), 2)):
        load_period(period, {gen: mwh, dua: -mwh})
    play("2026-12-16")

    assert recent_record([dua.pk], at=moment("2026-12-16")).average(dua.pk) == (744_000 + 1_488_000) / 2
