import io
from datetime import date, timedelta
from decimal import Decimal
from uuid import uuid4

import pytest
from django.urls import reverse
from pypdf import PdfReader

from accounts.accreditation import rules
from accounts.accreditation.models import Application
from accounts.accreditation.selectors import files_of
from accounts.accreditation.services import decisions, letters, requirements, signing
from accounts.models import Participant, Role
from accounts.selectors import mba_kw_on
from core.errors import RefusedError
from core.models import Mail
from metering.selectors.readings import Baselines
from tests.support import accreditation as steps
from tests.support.accreditation import FIRST_DAY, MONTHS, TYPICAL_DAY, history_text, scan, sheet
from tests.support.market import SECOND, START, make_participant, make_user

LETTER = {
    "name": "Example <Mill>",
    "address": "1 Example Road",
    "contact_name": "Example contact",
    "email": "mill@example.test",
    "kind": "bulk_customer",
    "phase": 1,
    "from_date": "2026-06-01",
    "letter": "We wish to join.",
}


@pytest.fixture
def host_user(utility):
    return make_user("du", participant=utility)


def moa_text(application):
    content = application.moa.file.content
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())


def test_a_letter_sent_twice_makes_one_application_with_a_private_link(client, grid, set_clock):
    letter = {**LETTER, "grid": grid.pk, "secret": uuid4()}
    links = {client.post("/apply/", letter).url for _ in range(2)}
    application = Application.objects.get()

    assert links == {application.private_url}
    assert application.private_url in Mail.objects.get(recipient="mill@example.test").body
    assert "Example &lt;Mill&gt;" in client.get(application.private_url).text
    assert client.get(f"/apply/{application.token}/").status_code == 404


def test_the_public_form_takes_three_letters_an_hour_from_a_sender_and_twenty_in_all(grid):
    hour_on = START + timedelta(hours=1)
    for number in range(3):
        steps.send_letter(email=f"{number}@example.test")
    with pytest.raises(RefusedError, match="Too many"):
        steps.send_letter(now=hour_on - SECOND)
    for number in range(20):
        steps.send_letter(now=hour_on, client_address=f"192.0.2.{number}", email=f"{number}@example.test")
    with pytest.raises(RefusedError, match="Too many"):
        steps.send_letter(now=hour_on, client_address="192.0.2.99")


@pytest.mark.parametrize(("behind_tls", "address"), [(True, "192.0.2.7"), (False, "127.0.0.1")])
def test_a_sender_is_known_by_the_proxys_word_only_behind_one(client, grid, set_clock, settings, behind_tls, address):
    settings.BEHIND_TLS = behind_tls
    letter = {**LETTER, "grid": grid.pk, "secret": uuid4()}

    client.post("/apply/", letter, headers={"X-Forwarded-For": "192.0.2.1, 192.0.2.7"})

    assert Application.objects.get().client_address == address


def test_staff_enter_a_paper_letter_and_see_the_link_to_pass_on(client, officer, grid, set_clock):
    client.force_login(officer)
    letter = {**LETTER, "grid": grid.pk, "received_date": "2026-05-20", "file": scan()}
    page = client.post(reverse("admin:accreditation_add"), letter, follow=True)
    application = Application.objects.get()

    assert application.private_url in page.text
    assert "EODPS-AP-2026-000001" in client.get(reverse("admin:accreditation_application_changelist")).text
    client.force_login(make_user("auditor", Role.AUDITOR))
    assert application.private_url not in client.get(reverse("admin:accreditation", args=[application.pk])).text


@pytest.mark.parametrize(
    ("details", "cause"),
    [
        ({"kind": "ipp", "phase": 2}, "Phase I only"),
        ({"kind": "embedded_customer"}, "must name its host"),
        ({"from_date": date(2026, 5, 26)}, "Choose a first day from 27 May 2026"),
    ],
)
def test_a_letter_outside_the_categories_is_refused(grid, details, cause):
    with pytest.raises(RefusedError, match=cause):
        steps.send_letter(**details)


def test_the_private_link_feeds_its_own_application_and_takes_no_step_of_the_operators(client, officer, set_clock):
    application, other = steps.gathered(officer), steps.send_letter()
    file = files_of(application).first()
    client.post(application.private_url, {"action": "submit"})
    client.force_login(officer)
    client.post(application.private_url, {"action": "reject", "reject-note": "No"})
    application.refresh_from_db()

    assert application.state == "evaluating"
    assert client.get(application.private_url, {"file": file.token}).getvalue() == history_text().encode()
    assert client.get(other.private_url, {"file": file.token}).status_code == 404


@pytest.mark.parametrize(
    ("service", "text", "fault"),
    [
        (requirements.submit_history, "month,kw,kwh\n2025-01,1.2.3,5\n", "Row 2, kw: '1.2.3' is not a number"),
        (requirements.submit_history, "month,kw,kwh\n2025-01,1,5\n2025-01,1,5\n", "Row 3, month: row 2 already"),
        (requirements.submit_history, "month,kw,kwh\n2026-05,1,5\n", "Row 2, month: May 2026 has not ended"),
        (requirements.submit_history, "month,kw,kwh\n2025-01,4,900000\n", "Row 2, kwh: .* Check the units"),
        (requirements.submit_typical_day, TYPICAL_DAY.replace("\n7,500,4000", ""), "lacks hour 7"),
        (requirements.submit_typical_day, TYPICAL_DAY.replace("\n7,500,4000", "\n7,500,"), "Row 8, self_generation_kw"),
    ],
)
def test_a_bad_sheet_is_named_and_leaves_the_earlier_one(officer, service, text, fault):
    application = steps.gathered(officer)

    with pytest.raises(RefusedError, match=fault):
        service(application, file=sheet(text), by=None, now=START)
    assert (application.months.count(), application.hours.count()) == (24, 24)


def test_the_blank_history_lists_the_months_wanted(client, officer):
    application = steps.accept(steps.send_letter(), officer)
    lines = client.get(application.private_url, {"sheet": "history"}).getvalue().decode().split()

    assert (lines[1], lines[-1], len(lines)) == ("2024-04,,", "2026-03,,", 25)


def test_the_history_must_cover_two_years_but_need_not_include_the_last_bill():
    def missing(months):
        return rules.missing_months(months, start_date=FIRST_DAY, received_date=date(2026, 5, 27))

    assert missing(MONTHS) == missing([*MONTHS[1:], "2026-04"]) == []
    assert missing(MONTHS[1:]) == ["2024-04"]
    assert missing([*MONTHS[:-1], "2026-04"]) == ["2026-03"]


def test_evaluation_waits_for_the_figures_and_qualification_for_the_test(officer):
    application = steps.accept(steps.send_letter(), officer)
    requirements.submit_history(application, file=sheet(history_text()), by=None, now=START)
    with pytest.raises(RefusedError, match="Not yet met: Typical day"):
        requirements.submit_for_evaluation(application, by=None, now=START)
    requirements.submit_typical_day(application, file=sheet(TYPICAL_DAY), by=None, now=START)
    with pytest.raises(RefusedError, match="Not yet met: Capability test"):
        steps.qualify(application, officer)


@pytest.mark.parametrize(("dependable_kw", "peak_kw", "met"), [(999, 999, False), (1000, 999, True), (999, 1000, True)])
def test_a_customer_needs_1000_kw_of_self_generation_or_of_demand(officer, utility, dependable_kw, peak_kw, met):
    history = history_text(900, peak_kw=peak_kw)
    application = steps.gathered(officer, host=utility, dependable_kw=dependable_kw, history=history)

    if met:
        assert steps.qualify(application, officer).state == "with_host"
    else:
        with pytest.raises(RefusedError, match="At least 1,000 kW"):
            steps.qualify(application, officer)


def test_an_ipp_needs_both_its_contracts(officer):
    application = steps.gathered(officer, kind="ipp")
    contract = {"counterparty": "Example Buyer", "to_date": FIRST_DAY, "by": None, "now": START}
    requirements.submit_contract(application, kind="bilateral", file=scan(), **contract)
    with pytest.raises(RefusedError, match="Ancillary service contract"):
        requirements.submit_for_evaluation(application, by=None, now=START)
    requirements.submit_contract(application, kind="ancillary", file=scan(), **contract)
    requirements.submit_for_evaluation(application, by=None, now=START)

    assert (application.state, application.category) == ("evaluating", "1c")


def test_a_phase_two_customer_gets_the_mba_of_its_moa_and_a_flat_baseline(officer):
    application = steps.qualify(steps.gathered(officer, phase=2), officer, charges="₱500 a month.")
    assert not Participant.objects.exists()
    mill = steps.sign(application, officer).participant

    # June 2024 to March 2026 count: (21 × 4,000 + 7,000) / 22 = 4,136.36, and 22 × 1,200,000 kWh over 669 days.
    assert mba_kw_on(FIRST_DAY, [mill.pk]) == {mill.pk: 7000 - 4136}
    assert Baselines.of([mill.pk], as_of=START).get(mill.pk, FIRST_DAY, 24).kw == Decimal("1644.245")
    assert "2,864 kW" in moa_text(application)
    assert "₱500 a month." in moa_text(application)
    assert "Distributor" not in moa_text(application)


def test_the_page_offers_the_moa_that_tuos_drew_up_and_says_why_it_was_sent_back(client, officer):
    application = steps.gathered(officer)
    namesake = scan()
    namesake.name = f"MOA-{application.number}-1.pdf"
    requirements.submit_document(application, title="Our draft", file=namesake, by=None, now=START)
    steps.qualify(application, officer)

    assert client.get(application.private_url).context["moa_url"].endswith(str(application.moa.token))
    requirements.send_back(application, note="Wrong TIN", by=officer, now=START)
    assert client.get(application.private_url).context["objection"].note == "Wrong TIN"


def test_the_host_utility_alone_approves_and_its_limit_caps_the_mba(officer, utility, host_user, trader):
    application = steps.qualify(steps.gathered(officer, host=utility), officer, facility_limit_kw=Decimal(3800))
    answer = {"host_limit_kw": Decimal(3500), "note": "Feeder 2 <only>.", "file": None, "now": START}
    for outsider in (officer, trader, make_user("viewer", Role.VIEWER, participant=utility)):
        with pytest.raises(RefusedError, match="role"):
            decisions.approve_as_host(application, by=outsider, **answer)
    decisions.approve_as_host(application, by=host_user, **answer)
    mill = steps.sign(application, officer).participant

    assert (mill.host, mba_kw_on(FIRST_DAY, [mill.pk])) == (utility, {mill.pk: 3500})
    for words in ("For the Distributor", "Parañaque Example Electric", "Feeder 2 <only>.", "3,500 kW"):
        assert words in moa_text(application)


def test_a_host_reads_an_application_and_its_files_only_once_it_is_referred(client, officer, host_user, trader):
    application = steps.gathered(officer, host=host_user.participant)
    urls = [application.get_absolute_url(), files_of(application).first().get_absolute_url()]

    def statuses(user):
        client.force_login(user)
        return [client.get(url).status_code for url in urls]

    assert statuses(host_user) == [404, 404]
    steps.qualify(application, officer)
    assert (statuses(trader), statuses(host_user)) == ([404, 404], [200, 200])
    assert str(application.secret) not in client.get(urls[0]).text


def test_an_erc_order_overrides_a_refusal_and_sending_back_voids_it(officer, utility, host_user):
    application = steps.qualify(steps.gathered(officer, host=utility, phase=2), officer)
    decisions.decline_as_host(application, note="No spare capacity", by=host_user, now=START)
    with pytest.raises(RefusedError, match="no longer open"):
        steps.sign(application, officer)
    decisions.record_order(application, reference="X-1", order_date=START.date(), file=scan(), by=officer, now=START)

    assert "ERC order X-1 of 27 May 2026" in moa_text(application)
    requirements.send_back(application, note="Wrong history", by=officer, now=START)
    assert (steps.qualify(application, officer).state, application.consent) == ("with_host", "")


def test_a_rejected_or_withdrawn_application_is_closed_and_frees_its_code(client, officer):
    rejected = steps.accept(steps.send_letter(), officer)
    with pytest.raises(RefusedError, match="is open under the code MILL"):
        steps.accept(steps.send_letter(), officer)
    letters.reject(rejected, note="Too small", by=officer, now=START)
    withdrawn = steps.accept(steps.send_letter(), officer)
    client.post(withdrawn.private_url, {"action": "withdraw"})

    assert Mail.objects.filter(subject__startswith="Application rejected", body__contains="Too small").exists()
    assert "Too small" in client.get(rejected.private_url).text
    with pytest.raises(RefusedError, match="Withdrawn"):
        requirements.submit_for_evaluation(withdrawn, by=None, now=START)


def test_a_registered_participant_joins_under_its_code_and_keeps_its_users(officer):
    mill = make_participant("MILL", markets=["WESM"])
    make_user("mill", participant=mill)
    application = steps.send_letter(phase=2)
    with pytest.raises(RefusedError, match="Example Mill has the code MILL"):
        steps.accept(application, officer)
    application.refresh_from_db()
    steps.accept(application, officer, registered=True)
    requirements.submit_history(application, file=sheet(history_text()), by=None, now=START)
    agreement = steps.sign(steps.qualify(application, officer), officer)

    assert (agreement.participant, agreement.participant.markets) == (mill, ["EODPS", "WESM"])
    with pytest.raises(RefusedError, match="has a user already"):
        signing.invite_first_administrator(application, username="x", name="X", email="", by=officer, now=START)
