from datetime import date

import pytest
from django.urls import reverse

from accounts.accreditation import hooks, rules
from accounts.accreditation.models import Application
from accounts.accreditation.services import decisions, letters, requirements, signing
from accounts.selectors import mba_kw_on
from accounts.services.agreements import terminate_agreement
from core import workflow
from core.errors import RefusedError
from core.hours import at, end_of_day, local_date
from core.models import Mail
from metering.models import Baseline
from metering.selectors.readings import Baselines
from tests.support import accreditation as steps
from tests.support.market import SECOND, START, load_baseline, load_rows, make_user, run_duties

WARNING = at(date(2026, 11, 1))  # 60 days before the fixtures' agreements end
OPENS, CLOSES = at(date(2026, 10, 2)), end_of_day(date(2027, 3, 31))


def due(to_dos):
    return [(to_do.title, local_date(to_do.due_at)) for to_do in to_dos]


def renew(bidder, by, now, phase=1):
    return letters.start_renewal(bidder.agreements.order_by("id").first(), phase=phase, by=by, now=now)


def test_each_state_has_its_to_do_and_deadline(officer, utility):
    host_user, seen = make_user("du", participant=utility), []

    def look():
        seen.extend(due(hooks.staff_to_dos(START)) + due(hooks.participant_to_dos(host_user, START)))

    letter = steps.send_letter()
    look()
    letters.withdraw(letter, note="", by=None, now=START)
    application = steps.gathered(officer, host=utility)
    acting = {"by": officer, "now": START}
    for step in (
        lambda: requirements.submit_for_evaluation(application, **acting),
        lambda: steps.qualify(application, officer),
        lambda: decisions.decline_as_host(application, note="No", by=host_user, now=START),
        lambda: decisions.record_order(
            application, reference="1", order_date=START.date(), file=steps.scan(), **acting
        ),
        lambda: steps.sign(application, officer),
        lambda: signing.invite_first_administrator(application, username="m", name="M", email="", **acting),
    ):
        look()
        step()
    look()

    assert seen == [
        ("Answer the letter of intent of Example Mill", date(2026, 6, 1)),
        ("Collect the requirements of Example Mill", date(2026, 6, 26)),
        ("Evaluate Example Mill for accreditation", date(2026, 6, 11)),
        ("Get the host utility's answer on Example Mill", date(2026, 6, 11)),
        ("Approve or decline the application of Example Mill", date(2026, 6, 11)),
        ("Decide on Example Mill, declined by its host utility", date(2026, 6, 26)),
        ("Attach the signed MOA of Example Mill", date(2026, 6, 26)),
        ("Sign and return the MOA of Example Mill", date(2026, 6, 26)),
        ("Invite the first administrator of Example Mill", date(2026, 5, 29)),
    ]


@pytest.mark.parametrize(("referred", "last_date"), [(False, date(2026, 6, 26)), (True, date(2026, 6, 11))])
def test_whoever_is_awaited_is_reminded_once_and_only_after_the_deadline(officer, utility, referred, last_date):
    make_user("du", participant=utility)
    application = steps.gathered(officer, host=utility)
    if referred:
        steps.qualify(application, officer)
    reminded = Mail.objects.filter(subject__startswith="Reminder").values_list("recipient", flat=True)

    run_duties(end_of_day(last_date))
    assert not reminded.exists()
    run_duties(at(last_date, 24))
    run_duties(at(last_date, 96))
    assert list(reminded) == ["du@example.test" if referred else "mill@example.test"]


def test_expiry_is_warned_of_once_sixty_days_ahead(bidder, trader):
    run_duties(WARNING - SECOND)
    assert not bidder.notices.exists()
    assert not due(hooks.staff_to_dos(WARNING - SECOND))

    run_duties(WARNING)
    run_duties(CLOSES)
    assert bidder.notices.get().subject == "Your Memorandum of Agreement ends on 31 Dec 2026"
    assert due(hooks.staff_to_dos(WARNING)) == [("Renew the MOA of Example Steel", date(2026, 12, 31))]
    assert due(hooks.participant_to_dos(trader, WARNING)) == [
        ("Renew your Memorandum of Agreement", date(2026, 12, 31))
    ]


@pytest.mark.parametrize(("now", "is_open"), [(OPENS - SECOND, 0), (OPENS, 1), (CLOSES, 1), (CLOSES + SECOND, 0)])
def test_a_renewal_starts_within_ninety_days_of_the_end(bidder, trader, now, is_open):
    if is_open:
        assert renew(bidder, trader, now).from_date == max(date(2027, 1, 1), local_date(now))
    else:
        with pytest.raises(RefusedError, match="within 90 days"):
            renew(bidder, trader, now)


def test_a_renewal_from_the_portal_waives_the_test_and_keeps_the_baseline(client, bidder, trader, officer, set_clock):
    load_baseline(bidder, 500)
    set_clock(OPENS)
    client.force_login(trader)
    assert reverse("renew") in client.get("/company/").text
    assert "Waived for a renewal: 5,000 kW" in client.post(reverse("renew"), {"phase": 1}, follow=True).text
    with pytest.raises(RefusedError, match="renewed once"):
        renew(bidder, officer, OPENS)
    application = Application.objects.get()
    with pytest.raises(RefusedError, match="This overlaps"):
        steps.qualify(application, officer, now=OPENS, from_date=date(2026, 12, 31))
    application.refresh_from_db()
    renewed = steps.sign(steps.qualify(application, officer, now=OPENS), officer, now=OPENS)
    run_duties(WARNING)

    assert (renewed.from_date, renewed.to_date) == (date(2027, 1, 1), date(2027, 12, 31))
    assert mba_kw_on(renewed.from_date, [bidder.pk]) == {bidder.pk: 5000}
    assert Baseline.objects.count() == 24
    assert not bidder.notices.filter(kind="expiry").exists()
    assert client.get(application.private_url).status_code == 404


def test_a_renewals_typical_day_serves_only_from_the_new_agreement(bidder, trader, officer):
    load_baseline(bidder, 100)
    application = renew(bidder, trader, OPENS)
    requirements.submit_typical_day(application, file=steps.sheet(steps.TYPICAL_DAY), by=trader, now=OPENS)
    steps.sign(steps.qualify(application, officer, now=OPENS), officer, now=OPENS)
    filed = Baselines.of([bidder.pk], as_of=OPENS)

    assert [filed.get(bidder.pk, day, 10).kw for day in (date(2026, 12, 31), date(2027, 1, 1))] == [100, 500]


def test_staff_start_a_renewal_that_is_due_before_the_agreement_ends(client, embedded, officer, trader, set_clock):
    now = at(date(2026, 12, 20))
    with pytest.raises(RefusedError, match="role"):
        renew(embedded, trader, now)
    set_clock(now)
    client.force_login(officer)
    client.post(reverse("admin:moa_renew", args=[embedded.agreements.get().pk]), {"phase": 1})
    application = embedded.applications.get()

    assert application.due_at == end_of_day(date(2026, 12, 31))
    with pytest.raises(RefusedError, match="Two years of monthly"):
        requirements.submit_for_evaluation(application, by=officer, now=now)


def test_a_renewal_cannot_rewrite_a_month_on_record(bidder, trader):
    load_rows("history", "participant,month,kw,kwh", [("STEEL", "2025-01", 6000, 1_200_000)])
    application = renew(bidder, trader, OPENS, phase=2)

    with pytest.raises(RefusedError, match="January 2025 is on record as 6,000 kW"):
        requirements.submit_history(application, file=steps.sheet(steps.history_text()), by=trader, now=OPENS)


def test_a_termination_stops_a_renewal_under_way(bidder, trader, officer):
    application = steps.qualify(renew(bidder, trader, OPENS), officer, now=OPENS)
    terminate_agreement(application.renews, from_date=OPENS.date(), note="Tampering", by=officer, now=OPENS)

    with pytest.raises(RefusedError, match="was terminated"):
        steps.sign(application, officer, now=OPENS)
    assert workflow.history(application).last().action == "Qualified"


@pytest.mark.parametrize(("first", "last"), [("2026-06-01", "2027-05-31"), ("2028-02-29", "2029-02-28")])
def test_a_term_is_proposed_as_one_year(first, last):
    assert str(rules.year_from(date.fromisoformat(first))) == last
