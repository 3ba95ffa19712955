from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts import rules
from accounts.models import Agreement, Participant, Role
from accounts.selectors import mba_kw_on
from accounts.services import agreements
from core.errors import RefusedError
from tests.support.market import START, load_rows, make_participant, make_user

JULY = date(2026, 7, 1)


def phase_two(monthly_kw, limit=None):
    months = [rules.Month(month, Decimal(kw), Decimal(kw) * 500) for month, kw in monthly_kw.items()]
    return rules.work_out(phase=2, start_date=JULY, dependable_kw=None, facility_limit_kw=limit, months=months)


@pytest.mark.parametrize(("limit", "mba"), [(None, 5000), (5001, 5000), (4200, 4200), (0, 0)])
def test_phase_one_mba_is_the_dependable_capacity_capped_by_the_facilities(limit, mba):
    assert rules.phase_one_mba(dependable_kw=Decimal(5000), facility_limit_kw=limit).kw == mba


@pytest.mark.parametrize(("peak", "cbl", "mba"), [(7011, 4125, 2886), (7012, 4126, 2886), (7013, 4126, 2887)])
def test_phase_two_mba_is_the_highest_month_less_the_mean_rounded_half_up(peak, cbl, mba):
    # 23 months of 4,000 kW and one of 7,012 have a mean of exactly 4,125.5.
    working = phase_two(dict.fromkeys(rules.history_months(JULY), 4000) | {"2025-05": peak})

    assert (working.mba.highest_kw, working.mba.baseline_kw, working.mba.kw) == (peak, cbl, mba)


def test_only_the_24_months_before_the_agreement_count():
    working = phase_two({"2024-06": 90_000, "2024-07": 3000, "2026-06": 7000, "2026-07": 90_000}, limit=1500)

    assert (working.mba.before_limit_kw, working.mba.kw, working.baseline_kwh) == (2000, 1500, 2_500_000)
    assert phase_two({"2024-06": 9000}).mba.kw is None


def test_an_officer_registers_a_participant_and_records_its_agreement(client, officer, grid, set_clock):
    client.force_login(officer)
    details = {"code": "mill", "name": "Example Mill", "kind": "bulk_customer", "grid": grid.pk, "markets": "EODPS"}
    client.post(reverse("admin:participant_add"), details)
    mill = Participant.objects.get(code="MILL")
    terms = {"participant": mill.pk, "from_date": "2026-01-01", "to_date": "2026-12-31", "phase": 2}

    assert "A participant has this code." in client.post(reverse("admin:participant_add"), details).text
    assert "No MBA" in client.post(reverse("admin:moa_add"), terms, follow=True).text
    assert "This overlaps" in client.post(reverse("admin:moa_add"), terms).text
    load_rows("history", "participant,month,kw,kwh", [("MILL", "2025-01", 3000, 1), ("MILL", "2025-02", 7000, 1)])
    assert ">2,000<" in client.get(reverse("admin:accounts_agreement_changelist"), {"status": "in_force"}).text
    assert "10,000 kW ÷ 2 months" in client.get(reverse("admin:moa", args=[mill.agreements.get().pk])).text


def test_an_auditor_reads_every_page_and_changes_nothing(client, trader, bidder):
    client.force_login(make_user("auditor", Role.AUDITOR))
    rows = {"participant": bidder.pk, "moa": bidder.agreements.get().pk, "user_access": trader.pk}

    for name in ("grid", "participant", "agreement", "user"):
        assert client.get(reverse(f"admin:accounts_{name}_changelist"), {"q": "steel"}).status_code == 200
    for name, pk in rows.items():
        assert 'name="action"' not in client.get(reverse(f"admin:{name}", args=[pk])).text
        assert client.post(reverse(f"admin:{name}", args=[pk]), {"action": "terminate"}).status_code == 403


def test_an_amendment_is_put_into_words_for_all_three_parties(officer, embedded, utility):
    agreements.amend_agreement(
        embedded.agreements.get(), facility_limit_kw=Decimal(4000), note="Smaller transformer", by=officer, now=START
    )

    assert mba_kw_on(JULY, [embedded.pk]) == {embedded.pk: 4000}
    for party in (embedded, utility):
        assert "Facility limit, kW: blank → 4,000" in party.notices.get().body


def test_termination_bites_from_its_date_and_takes_a_signed_renewal_with_it(officer, bidder):
    agreement = bidder.agreements.get()
    Agreement.objects.create(
        participant=bidder, from_date=date(2027, 1, 1), to_date=date(2027, 12, 31), phase=1, dependable_kw=5000
    )

    with pytest.raises(RefusedError, match="has passed"):
        agreements.terminate_agreement(agreement, from_date=date(2026, 5, 26), note="Breach", by=officer, now=START)
    with pytest.raises(RefusedError, match="role"):
        agreements.terminate_agreement(agreement, from_date=JULY, note="x", by=make_user("a", Role.AUDITOR), now=START)
    agreements.terminate_agreement(agreement, from_date=JULY, note="Breach", by=officer, now=START)

    assert [bool(mba_kw_on(day, [bidder.pk])) for day in (date(2026, 6, 30), JULY, date(2027, 1, 1))] == [1, 0, 0]
    assert bidder.notices.get().number


def test_an_agreements_files_are_for_its_parties_alone(client, officer, embedded, utility):
    file = SimpleUploadedFile("moa.pdf", b"%PDF-1.7")
    agreements.attach_to_agreement(embedded.agreements.get(), title="Signed copy", file=file, by=officer, now=START)
    client.force_login(make_user("paper", Role.VIEWER, participant=embedded))
    url = client.get("/company/").context["cards"][0].attachments.get().get_absolute_url()

    for company, status in ((embedded, 200), (utility, 200), (make_participant("OTHER"), 404)):
        client.force_login(make_user(f"of{company.pk}", participant=company))
        assert client.get(url).status_code == status
