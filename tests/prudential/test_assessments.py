from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts.models import Participant, Role
from accounts.selectors import bars_at
from accounts.services.participants import change_participant, register_participant
from core import approval
from core.errors import RefusedError
from prudential.services import assessments
from tests.support.imem import make_member, set_rate
from tests.support.market import load_rows, make_grid, make_participant, make_user, moment, run_duties
from tests.support.security import contracts_sheet, deposit, load_sheet, notice_exemption, sheet

NOW = moment("2026-05-04 09:00")
LATER = moment("2026-05-06 10:00")


@pytest.fixture
def case(officer):
    grid = make_grid("MIN", "Mindanao", "")
    details = {"code": "NEW", "name": "Example New", "kind": "distribution_utility", "markets": ["IMEM"]}
    return register_participant(**details, grid=grid, by=officer, now=NOW).assessments.get()


@pytest.fixture
def applicant(case):
    return make_user("new", participant=case.participant)


def submit(case, own_estimate, by):
    files = {"load_file": load_sheet(), "contracts_file": contracts_sheet()}
    assessments.submit_estimate(case, own_estimate=Decimal(own_estimate), assumptions="Flat.", **files, by=by, now=NOW)


def is_barred(participant, at=LATER):
    run_duties(at)
    return bars_at(at, "IMEM").filter(participant=participant).exists()


def test_an_applicant_goes_from_its_estimate_to_trading(client, set_clock, case, applicant, officer, second_officer):
    set_clock(NOW)
    set_rate("prudential_price_php_per_mwh", 5000)
    staff_url, member = reverse("admin:prudential_assessment", args=[case.pk]), case.participant
    client.force_login(applicant)
    assert "Submit your estimate of Average Exposure" in client.get(reverse("home")).text
    fields = {"own_estimate": "4,000,000", "load_file": load_sheet(), "contracts_file": contracts_sheet()}
    fields |= {"assumptions": "<b>Flat</b>", "attachments": SimpleUploadedFile("basis.pdf", b"%PDF-1.4")}
    form = {f"submit-{name}": value for name, value in fields.items()}

    page = client.post(case.get_absolute_url(), {"action": "submit", **form}, follow=True).text
    # (8,736 + 2,184 - 4,920) MWh x 5,000 / 6
    assert all(text in page for text in ("6,000", "₱5,000,000.00", "basis.pdf", "&lt;b&gt;Flat"))

    client.force_login(officer)
    assert staff_url in client.get(reverse("admin:index")).text
    assert "Barred from IMEM" in client.get(reverse("admin:accounts_participant_changelist")).text
    client.post(staff_url, {"action": "prepare"})
    case.refresh_from_db()
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(case.approval, by=officer, now=NOW)
    approval.approve(case.approval, by=second_officer, now=NOW)
    assert member.notices.exclude(number="").get().amount == 5_000_000

    deposit(member, "4999999.99", "2026-05-05 10:00")
    deposit(member, 1000, "2026-05-05 10:00", purpose="account")
    assert is_barred(member, moment("2026-05-05 11:00"))
    deposit(member, "0.01", LATER)
    assert not is_barred(member)
    assert "Security posted" in client.get(staff_url).text


def test_the_applicants_own_estimate_prevails_when_it_is_higher(case, applicant, officer, second_officer):
    submit(case, "5000000.01", applicant)
    with pytest.raises(RefusedError, match="prudential_price_php_per_mwh has no value"):
        assessments.prepare_requirement(case, by=officer, now=NOW)
    set_rate("prudential_price_php_per_mwh", 5000)
    assessments.prepare_requirement(case, by=officer, now=NOW)
    approval.reject(case.approval, by=second_officer, now=NOW, note="Check the contracts.")
    assessments.prepare_requirement(case, by=officer, now=NOW)
    set_rate("prudential_price_php_per_mwh", 9000)

    approval.approve(case.approval, by=second_officer, now=NOW)

    assert case.participant.average_exposures.get().amount == Decimal("5000000.01")


def test_a_faulty_file_names_its_row_and_submits_nothing(case, applicant):
    bad = sheet("load.csv", "date,hour,load_mwh", [("2026-01-01", 1, "1.2.3")])
    fields = {"own_estimate": Decimal(1), "contracts_file": None, "assumptions": "-", "by": applicant, "now": NOW}

    with pytest.raises(RefusedError, match="Row 2, load_mwh"):
        assessments.submit_estimate(case, load_file=bad, **fields)
    with pytest.raises(RefusedError, match="Attach the hourly load"):
        assessments.submit_estimate(case, load_file=None, **fields)

    case.refresh_from_db()
    assert (case.state, case.own_estimate) == ("asked", None)


def test_only_an_exemption_lets_a_new_member_off(case, applicant, officer, second_officer):
    with pytest.raises(RefusedError, match="does not allow"):
        assessments.withdraw(case, note="Trusted.", by=officer, now=NOW)
    set_rate("prudential_price_php_per_mwh", 5000)
    submit(case, 1, applicant)
    assessments.prepare_requirement(case, by=officer, now=NOW)

    notice_exemption(case.participant, "granted", "2026-05-04 10:00", (officer, second_officer), since="2026-05-06")

    assert is_barred(case.participant, moment("2026-05-05 23:59"))
    assert not is_barred(case.participant)
    case.refresh_from_db()
    assert (case.state, case.approval.state) == ("exempt", "withdrawn")


def test_a_member_by_file_is_barred_only_while_staff_assess_it(officer):
    make_grid("MIN")
    load_rows("participants", "code,name,kind,grid,markets", [("OLD", "Example Old", "bulk_customer", "MIN", "IMEM")])
    member = Participant.objects.get()
    assert not is_barred(member)

    opened = assessments.open_assessment(member, by=officer, now=NOW)
    assert is_barred(member)
    assessments.withdraw(opened, note="Opened by mistake.", by=officer, now=NOW)
    assert not is_barred(member)


def test_joining_the_imem_later_opens_an_assessment(officer):
    customer = make_participant("STEEL")

    change_participant(customer, markets=["EODPS", "IMEM"], by=officer, now=NOW)

    assert is_barred(customer)


def test_an_assessment_is_its_applicants_alone(client, case):
    url = case.get_absolute_url()
    client.force_login(make_user("other", participant=make_member("DUB")))
    assert client.get(url).status_code == 404
    client.force_login(make_user("viewer", Role.VIEWER, participant=case.participant))
    assert (client.get(url).status_code, client.post(url, {"action": "submit"}).status_code) == (200, 403)
    assert client.get(reverse("prudential_blank_load")).getvalue().startswith(b"date,hour,load_mwh,curtailed_mwh")
    assert len(client.get(reverse("prudential_blank_contracts")).getvalue().splitlines()) == 7
    client.force_login(make_user("market", Role.MARKET_OFFICER))
    assert client.post(reverse("admin:prudential_assessment", args=[case.pk]), {"action": "submit"}).status_code == 403
