import io
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse
from pypdf import PdfReader

from accounts.attachments import attachments_of
from accounts.models import Bar, Role
from core import approval, deadlines
from core.errors import RefusedError
from core.hours import Period, at, end_of_day
from core.sheets import BadFile
from settlement.eodps.models import TermContract
from settlement.eodps.selectors.terms import progress
from settlement.eodps.services import term_contracts as contracts
from tests.support import market, terms
from tests.support.market import START, pay, run_duties

INSTANT = timedelta.resolution
CLOSES = end_of_day(date(2026, 6, 20))
COMPLETE_BY = end_of_day(date(2026, 6, 25))


@pytest.fixture
def offer(bidder, officer, second_officer):
    return terms.make_offer(bidder.grid, by=officer, approver=second_officer)


def enrol(user, offer, kwh=100_000, now=START):
    return contracts.enrol(user.participant, offer, monthly_kwh=Decimal(kwh), by=user, now=now)


def accepted(trader, offer, officer):
    contract = enrol(trader, offer)
    contracts.attach_signed_moa(contract, file=terms.signed_copy(), by=trader, now=START)
    contracts.accept_moa(contract, by=officer, now=START)
    return contract


def test_a_price_takes_two_officers_and_is_then_announced(trader, officer, second_officer):
    offer = terms.make_offer(trader.participant.grid, by=officer)
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(offer.approval, by=officer, now=START)
    with pytest.raises(RefusedError, match="closed"):
        enrol(trader, offer)
    with pytest.raises(RefusedError, match="was to close"):
        approval.approve(offer.approval, by=second_officer, now=CLOSES + INSTANT)

    approval.approve(offer.approval, by=second_officer, now=CLOSES)

    assert trader.participant.notices.get().subject == "Month-ahead power for July 2026 at ₱5.0000/kWh"


def test_enrolment_closes_at_the_end_of_its_last_day(trader, offer):
    with pytest.raises(RefusedError, match="closed"):
        enrol(trader, offer, now=CLOSES + INSTANT)

    assert enrol(trader, offer, now=CLOSES).state == "enrolled"


def test_enrolments_share_the_offer_and_a_withdrawal_gives_its_energy_back(trader, rival, offer):
    other = market.make_user("cement", participant=rival)
    first = enrol(trader, offer)
    with pytest.raises(RefusedError, match="overlap"):
        enrol(trader, offer, 1000)
    with pytest.raises(RefusedError, match="50,000 kWh left"):
        enrol(other, offer, 50_001)

    contracts.withdraw(first, by=trader, now=START)

    assert enrol(other, offer, 150_000).deposit == 750_000


def test_a_delinquent_or_unaccredited_customer_cannot_enrol(trader, offer):
    Bar.objects.create(participant=trader.participant, market="EODPS", reason="Unpaid", from_at=START)
    stranger = market.make_user("new", participant=market.make_participant("NEW"))

    for user, cause in ((trader, "delinquent"), (stranger, "no E-ODPS accreditation")):
        with pytest.raises(RefusedError, match=cause):
            enrol(user, offer)


def test_the_moa_states_the_terms_and_names_an_embedded_customers_utility(embedded, officer, second_officer):
    user = market.make_user("paper", participant=embedded)
    contract = enrol(user, terms.make_offer(embedded.grid, by=officer, approver=second_officer, tenor=12))

    pdf = attachments_of(contract, user, now=START).get().file.content
    text = " ".join(PdfReader(io.BytesIO(pdf)).pages[0].extract_text().split())

    for words in ("26 Jun 2026 to 25 Jun 2027", "₱500,000.00", "Parañaque Example Electric", contract.number):
        assert words in text


def test_a_contract_is_billed_only_once_its_moa_is_accepted_and_its_whole_deposit_held(trader, offer, officer):
    contract = accepted(trader, offer, officer)
    pay(trader.participant, "499999.99", purpose="security")
    assert not TermContract.objects.binding()
    assert "Post ₱0.01 as security deposit" in [each.title for each in deadlines.participant_to_dos(trader, START)]

    pay(trader.participant, "0.01", purpose="security")

    assert list(TermContract.objects.in_force("2026-07")) == [contract]


def test_a_deposit_paid_first_puts_the_contract_in_force_on_acceptance(trader, offer, officer):
    pay(trader.participant, 500_000, purpose="security")

    assert list(TermContract.objects.binding()) == []
    assert [accepted(trader, offer, officer)] == list(TermContract.objects.binding())


@pytest.mark.parametrize(("paid_at", "state"), [(COMPLETE_BY, "in_force"), (COMPLETE_BY + INSTANT, "lapsed")])
def test_an_enrolment_lapses_unless_complete_before_delivery_starts(trader, offer, officer, paid_at, state):
    contract = accepted(trader, offer, officer)
    pay(trader.participant, 500_000, purpose="security", now=paid_at)

    run_duties(COMPLETE_BY + INSTANT, since=COMPLETE_BY + INSTANT)

    contract.refresh_from_db()
    assert contract.state == state


def test_only_staff_accept_a_moa_and_they_may_send_it_back(trader, offer, officer):
    contract = enrol(trader, offer)
    contracts.attach_signed_moa(contract, file=terms.signed_copy(), by=trader, now=START)
    with pytest.raises(RefusedError, match="role"):
        contracts.accept_moa(contract, by=trader, now=START)

    contracts.send_back_moa(contract, note="The last page is missing.", by=officer, now=START)

    assert "The last page is missing." in trader.participant.notices.latest("id").body
    with pytest.raises(RefusedError, match="ended on 25 Jun 2026"):
        contracts.attach_signed_moa(contract, file=terms.signed_copy(), by=trader, now=COMPLETE_BY + INSTANT)


def test_a_contract_can_be_cut_short_but_not_in_the_past(bidder, officer):
    contract = terms.load_contract(bidder, Period(2026, 5), Period(2027, 4))
    with pytest.raises(RefusedError, match="has not ended"):
        contracts.shorten(contract, last_period=Period(2026, 5), note="Breach", by=officer, now=START)

    contracts.shorten(contract, last_period=terms.JUNE, note="Breach", by=officer, now=START)

    assert not TermContract.objects.in_force("2026-07")
    assert "25 Jun 2026" in bidder.notices.exclude(number="").get().body


def test_a_file_can_correct_a_contract_until_it_is_billed(bidder):
    terms.load_contract(bidder, price="4.00")
    terms.billed_contract(bidder)

    assert terms.load_contract(bidder).deposit == 500_000
    with pytest.raises(BadFile, match="its terms cannot change"):
        terms.load_contract(bidder, price="4.00")


def test_a_file_cannot_change_a_moa(trader, offer):
    enrol(trader, offer)

    with pytest.raises(BadFile, match="set by MOA"):
        terms.load_contract(trader.participant, Period(2026, 7), kwh=1)


def test_a_file_cannot_put_draw_that_was_billed_daily_under_a_contract(bidder):
    market.publish_bulletin(bidder.grid)
    market.load_tariff(bidder.grid)
    market.load_baseline(bidder)
    market.bid(bidder)
    market.load_prices(bidder.grid)
    market.load_readings(bidder, {10: 3000, 20: 500})
    run_duties(at(market.DELIVERY, 32))

    with pytest.raises(BadFile, match="already charged draw"):
        terms.load_contract(bidder)


def test_progress_counts_the_days_that_have_readings_and_names_the_others(bidder):
    contract = terms.load_contract(bidder, kwh=1000)
    market.load_baseline(bidder, 100, now=terms.EARLY)
    market.load_readings(bidder, {9: 400, 10: 400}, days=[date(2026, 5, 26), date(2026, 5, 28)])

    found = progress(contract, now=at(date(2026, 5, 29), 9))

    assert (found.drawn_kwh, found.excess_kwh, found.missing_dates) == (1200, 200, [date(2026, 5, 27)])


def test_a_contract_is_for_its_own_company_and_a_viewer_cannot_act(client, set_clock, trader, rival, offer):
    url = enrol(trader, offer).get_absolute_url()
    client.force_login(market.make_user("cement", participant=rival))
    assert client.get(url).status_code == 404

    client.force_login(market.make_user("viewer", Role.VIEWER, participant=trader.participant))

    assert "Withdraw the enrolment" not in client.get(url).text
    assert client.post(url, {"action": "withdraw"}).status_code == 403


def test_staff_are_told_that_the_rate_is_assumed_and_the_customer_what_to_pay(client, set_clock, trader, officer):
    contract = terms.billed_contract(trader.participant, deposit=200_000)
    terms.run_term_duties(terms.DUE)
    set_clock(at(date(2026, 7, 10), 9))

    client.force_login(officer)
    assert "rate assumed" in client.get(reverse("admin:term_contract", args=[contract.pk])).text
    assert "Example Steel" in client.get(reverse("admin:eodps_termcontract_changelist") + "?standing=delinquent").text
    client.force_login(trader)
    for url in (contract.get_absolute_url(), reverse("account"), reverse("term_contracts"), reverse("home")):
        assert "₱301,650.00" in client.get(url).text


def test_a_closed_offer_takes_no_more_enrolments(client, set_clock, trader, officer, offer):
    client.force_login(officer)
    client.post(reverse("admin:close_term_offer", args=[offer.pk]))
    client.force_login(trader)

    page = client.post(reverse("term_enrol", args=[offer.token]), {"monthly_kwh": "1000"})

    assert "This offer is closed." in page.text
    assert not TermContract.objects.exists()
