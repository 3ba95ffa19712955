"""Quantities and declarations in the portal, and on the staff's pages."""

import csv
from datetime import timedelta

import pytest
from django.urls import reverse

from accounts.models import Participant, Role
from core import approval
from core.deadlines import participant_to_dos, staff_to_dos
from core.errors import RefusedError
from core.models import Approval
from settlement.imem.models import Submission
from settlement.imem.receipts import receipt_of
from settlement.runs.models import MarketPeriod
from tests.support.cases import act
from tests.support.declarations import DUE, FAULTY, GOOD, IN_TIME, allocate, form, publish, submit, upload
from tests.support.imem import JUNE, MAY, load_period, make_member, play, small_market
from tests.support.market import make_user, moment

QUANTITIES, DECLARATIONS = "/quantities/2026-05/", "/declarations/2026-05/"


@pytest.fixture
def users(db, set_clock):
    members = small_market()
    allocate(*members[:2])
    set_clock(IN_TIME)
    return {each.code: make_user(each.code.lower(), participant=each) for each in members}


def rows_of(response):
    return list(csv.DictReader(response.getvalue().decode("utf-8-sig").splitlines()))


def seen_by(client, user):
    client.force_login(user)
    return {row["participant"] for row in rows_of(client.get(QUANTITIES + "?download=csv"))}


def test_nothing_is_shown_or_taken_before_publication(client, users):
    client.force_login(users["GEN"])

    assert "No quantities published" in client.get(QUANTITIES + "?download=csv").text
    assert "not published yet" in act(client, DECLARATIONS, "submit", file=upload(GOOD)).text
    assert not Submission.objects.exists()


def test_a_member_sees_its_own_quantities_and_a_generator_its_counterparties_too(client, users):
    publish()

    assert seen_by(client, users["DUA"]) == {"DUA"}
    assert client.get(QUANTITIES + "?member=GEN").status_code == 404
    assert seen_by(client, users["GEN"]) == {"GEN", "DUA"}
    assert "−1,440" in client.get(QUANTITIES + "?member=DUA").text
    for query in ("?member=DUB", "?date=2026-06-01"):
        assert client.get(QUANTITIES + query).status_code == 404

    allocate(users["GEN"].participant, users["DUA"].participant, 0, 0)
    assert seen_by(client, users["GEN"]) == {"GEN"}


def test_a_portfolio_declares_for_its_generators_and_each_of_them_sees_only_its_own(client, users):
    npc = make_member("NPC", "portfolio")
    hydro = make_member("HYDRO", "generator", portfolio=npc)
    Participant.objects.filter(code="GEN").update(portfolio=npc)
    load_period(MAY, {hydro: 1})
    publish()

    assert seen_by(client, make_user("hydro", participant=hydro)) == {"HYDRO"}
    assert client.get(DECLARATIONS).status_code == 403
    assert seen_by(client, make_user("npc", participant=npc)) == {"GEN", "HYDRO", "DUA"}
    act(client, DECLARATIONS, "submit", file=upload(client.get(DECLARATIONS + "?download=form").getvalue()))
    assert Submission.objects.get(declarer=npc, is_faulty=False).quantities.count() == 720


def deadlines_of(user):
    return [each for each in participant_to_dos(user, IN_TIME) if each.due_at]


def test_a_generator_checks_submits_and_corrects(client, users):
    publish()
    client.force_login(users["GEN"])
    assert "The first file you submit counts" in client.get("/declarations/", follow=True).text
    assert [each.due_at for each in deadlines_of(users["GEN"])] == [DUE]

    assert "its load of 2 MWh" in act(client, DECLARATIONS, "check", file=upload(FAULTY)).text
    findings = rows_of(client.post(DECLARATIONS, {"action": "findings", "check-file": upload(FAULTY)}))
    assert [(each["row"], each["clause"]) for each in findings] == [("3", "3.2.2(g)")]
    wrong_month = upload(form(("DUA", "-1", "1.02"), day=JUNE.last_date))
    assert "are not in May 2026" in act(client, DECLARATIONS, "submit", file=wrong_month).text
    assert not Submission.objects.exists()

    receipt = act(client, DECLARATIONS, "submit", file=upload(FAULTY)).url
    assert "Time left to correct" in client.get(receipt).text
    assert rows_of(client.get(receipt + "?download=findings")) == findings
    assert client.get(receipt + "?download=file").getvalue() == FAULTY
    assert "This is your only correction" in client.get(DECLARATIONS).text
    assert deadlines_of(users["GEN"])[0].title == "Correct your declaration for May 2026"

    assert "Accepted" in client.get(act(client, DECLARATIONS, "submit", file=upload(GOOD)).url).text
    assert "No further declaration is taken" in client.get(DECLARATIONS).text
    assert deadlines_of(users["GEN"]) == []


def test_a_customer_sees_only_what_is_declared_against_itself(client, users):
    publish()
    client.force_login(users["DUA"])
    assert {row["status"] for row in rows_of(client.get(DECLARATIONS + "?download=csv"))} == {"Not yet declared"}

    submission = submit(form(("DUA", "-1.5", "1.53"), ("DUB", "-0.777", "0.8")))

    assert [row["customer_mwh"] for row in rows_of(client.get(DECLARATIONS + "?download=csv"))] == ["-1.500000"]
    page = client.get(DECLARATIONS + "?date=2026-05-04").text
    assert ("1.53" in page, "0.777" in page) == (True, False)
    assert client.get(reverse("declaration", args=[submission.token])).status_code == 404


def test_a_viewer_cannot_submit_and_another_market_cannot_look(client, users, trader):
    publish()
    client.force_login(make_user("viewer", Role.VIEWER, participant=users["GEN"].participant))
    assert act(client, DECLARATIONS, "submit", file=upload(GOOD)).status_code == 403

    client.force_login(trader)
    assert {client.get(url).status_code for url in (QUANTITIES, DECLARATIONS, "/generation-rate/")} == {403}


def test_staff_enter_an_emailed_file_with_its_time(client, users, officer, set_clock):
    url = reverse("admin:imem_declarations", args=[publish().pk])
    assert url in [each.url for each in staff_to_dos(IN_TIME)]
    set_clock(DUE + timedelta(hours=9))
    client.force_login(officer)

    def enter(received_at):
        gen = users["GEN"].participant_id
        return act(client, url, "email", declarer_id=gen, file=upload(GOOD), received_at=received_at)

    assert "still in the future" in enter("2026-06-04T08:00").text
    assert "before the end of May 2026" in enter("2026-05-02T08:00").text
    enter("2026-06-03T00:00:00")
    enter("2026-06-02T23:59:59")

    late, in_time = Submission.objects.order_by("id")
    assert (receipt_of(late).fate, receipt_of(in_time).fate) == ("not_taken", "counts")
    assert "Declared" in client.get(url).text
    assert str(officer) in client.get(reverse("admin:imem_declaration", args=[in_time.pk])).text


def test_an_ordered_replacement_takes_two_officers_and_becomes_an_adjustment(
    client, users, officer, second_officer, set_clock
):
    gen, now = users["GEN"].participant, moment("2026-06-20 10:00")
    publish()
    first = submit(GOOD)
    play(now, since=IN_TIME)
    set_clock(now)
    client.force_login(officer)
    url = reverse("admin:imem_declarations", args=[MarketPeriod.objects.get().pk])
    fields = {"declarer_id": gen.pk, "cause": "dispute", "note": "Decision of 19 June"}
    replacement = form(("DUA", "-1", "1.03"))

    assert "came by email" not in client.get(url).text
    assert "must have no error" in act(client, url, "order", file=upload(FAULTY), **fields).text
    act(client, url, "order", file=upload(replacement), **fields)
    order = Approval.objects.get(kind="declaration_order")
    assert client.get(reverse("admin:imem_ordered_file", args=[order.pk])).getvalue() == replacement
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(order, by=officer, now=now)
    assert receipt_of(first).fate == "counts"
    approval.approve(order, by=second_officer, now=now)

    assert receipt_of(first).fate == "replaced"
    client.force_login(users["GEN"])
    assert (
        "Decision of 19 June" in client.get(reverse("declaration", args=[Submission.objects.latest("id").token])).text
    )
    load_period(JUNE, {each.participant: mwh for each, mwh in zip(users.values(), (3, -2, -1), strict=True)})
    play("2026-07-07 12:00", since=now)
    assert gen.documents.get(period="2026-06").lines.get(code="adjustment").amount == 495  # 0.5 MWh x (1,000 - 10)
