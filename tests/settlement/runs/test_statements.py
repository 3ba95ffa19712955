"""A participant reads, compares and questions its statements."""

import csv
import io
import subprocess
from decimal import Decimal

import pytest
from django.urls import reverse

from core.deadlines import participant_to_dos
from core.errors import RefusedError
from metering.models import Quantity
from settlement import hourly
from settlement.disputes.models import Dispute
from settlement.disputes.services import cases
from settlement.files import file_of, files_of
from settlement.services.memos import write_memo
from tests.support.imem import JUNE, MAY, load_period, make_member, play, small_market
from tests.support.market import SECOND, make_user, moment
from tests.support.runs import correct, statement


@pytest.fixture
def dua(db, set_clock):
    """Hour 1 of 1 May is corrected in time for the final statement, and hour 2 after it."""
    _, dua, _ = small_market()
    correct(dua, -3, hour=1, received="2026-06-09")
    correct(dua, -6, hour=2, received="2026-06-20")
    play("2026-06-15 12:00")
    set_clock(moment("2026-06-16 09:00"))
    return dua


@pytest.fixture
def user(dua, client):
    user = make_user("dua", participant=dua)
    client.force_login(user)
    return user


def pdf_text(document):
    content = bytes(file_of(document, "pdf").content)
    done = subprocess.run(["pdftotext", "-raw", "-", "-"], input=content, capture_output=True, check=True)
    return " ".join(done.stdout.decode().split())


def test_statements_speak_of_their_own_market_and_only_the_final_asks_for_payment(dua, user, client):
    preliminary, final = statement(dua, MAY, "preliminary"), statement(dua, MAY)
    first, second = pdf_text(preliminary), pdf_text(final)

    assert "not binding for invoicing" in first
    assert "Please pay" not in first
    assert "Please pay ₱1,454,743.18 by 25 Jun 2026, 15:00" in second
    assert "within twelve months, that is by 15 Jun 2027" in second
    pages = [client.get(url).text for url in (final.get_absolute_url(), "/statements/", "/account/", "/", "/periods/")]
    assert all("₱1,454,743.18" in text and final.number in text for text in pages)
    for text in (first, second, *pages):
        assert not [word for word in ("E-ODPS", "60 days", "Interim", "IRR ", "warded") if word in text]
    generator = dua.grid.participants.get(code="GEN")
    client.force_login(make_user("gen", participant=generator))
    assert "30 Jun 2026" in client.get(statement(generator, MAY).get_absolute_url()).text
    assert client.get("/account/").context["position"].payable == 2_138_400
    assert [client.get(url).status_code for url in (final.get_absolute_url(), changes_url(final))] == [404, 404]


def changes_url(document):
    return reverse("statement_changes", args=[document.token])


def test_the_hours_are_worked_out_once_for_all_files_and_add_up_to_the_lines(dua, monkeypatch):
    final, calls, hours = statement(dua, MAY), [], hourly.HOUR_SOURCES["final"]
    monkeypatch.setitem(hourly.HOUR_SOURCES, "final", lambda document: calls.append(document) or hours(document))

    csv_file, _ = files_of(final, ["csv", "xlsx"])

    rows = list(csv.DictReader(io.StringIO(bytes(csv_file.content).decode("utf-8-sig"))))
    assert (len(calls), len(rows)) == (1, 720)
    for code in ("energy", "market_fee"):
        assert sum(Decimal(row[code]) for row in rows) == final.lines.get(code=code).amount


def test_a_utility_in_two_markets_has_an_account_and_statements_in_each(dua, user, client):
    dua.markets = ["EODPS", "IMEM"]
    dua.save()
    number = statement(dua, MAY).number

    for url in ("/account/", "/statements/"):
        assert [number in client.get(url, {"market": each}).text for each in dua.markets] == [False, True]
    assert all(f"{name} account" in client.get("/").text for name in ("E-ODPS", "IMEM"))


def test_what_changed_is_shown_down_to_the_hour_and_its_file(dua, user, client):
    load_period(JUNE, {each: 3 if each.kind == "generator" else -1 for each in dua.grid.participants.all()})
    play("2026-07-15 12:00", since=moment("2026-06-16"))
    june = statement(dua, JUNE)

    compared = client.get(changes_url(statement(dua, MAY))).context["compared"]
    [hour] = compared.hours
    assert (hour.day.isoformat(), hour.hour, hour.changes[0][2:]) == ("2026-05-01", 1, (-2, -3))
    assert [each.after for each in hour.sources] == ["quantities.csv, row 2"]
    assert compared.total.difference == statement(dua, MAY).total - statement(dua, MAY, "preliminary").total

    link = f"{changes_url(june)}?against=corrected:2026-05"
    assert link in client.get(june.get_absolute_url()).text
    compared = client.get(link).context["compared"]
    assert [(each.hour, each.changes[0].after) for each in compared.hours] == [(2, -6)]
    assert compared.total.difference == june.lines.get(code="adjustment").amount

    assert "Energy over the period" in client.get(changes_url(june), {"against": "final:2026-05"}).text
    assert client.get(changes_url(june), {"against": "corrected:2026-04"}).status_code == 404


def test_a_report_is_answered_without_a_memo_and_only_then_may_the_final_be_disputed(dua, user, client, officer):
    preliminary, final = statement(dua, MAY, "preliminary"), statement(dua, MAY)
    assert [each.url for each in participant_to_dos(user, moment("2026-06-10 23:59")) if "Review" in each.title] == [
        preliminary.get_absolute_url()
    ]
    dispute_energy, dispute_fee = (f"{reverse('lodge_dispute', args=[final.token, n])}?as=imem_dispute" for n in (1, 2))
    assert client.post(dispute_energy, {"grounds": "Too high."}).status_code == 404

    client.post(reverse("lodge_dispute", args=[preliminary.token, 1]), {"grounds": "Hour 2 is wrong."})
    report = Dispute.objects.get()
    client.force_login(officer)
    url = reverse("admin:dispute", args=[report.pk])
    assert [panel.action.label for panel in client.get(url).context["panels"]] == ["Answer", "Send a message or files"]
    answer = {"action": "decide", "decide-outcome": "upheld", "decide-reasons": "The meter was misread."}
    client.post(url, answer | {"decide-direction": "credit", "decide-amount": "100"})
    decision = report.decisions.get()
    assert (report.number, decision.approval) == ("IMEM-DR-2026-000001", None)
    assert "put right by corrected data" in decision.notice.body

    client.force_login(user)
    assert dispute_energy in client.get(final.get_absolute_url()).text
    assert client.post(dispute_fee, {"grounds": "Too high."}).status_code == 404
    assert (
        "Dispute IMEM-DS-2026-000001 is lodged" in client.post(dispute_energy, {"grounds": "Still."}, follow=True).text
    )
    assert "must still be paid in full and on time" in dua.notices.latest("id").body


def test_a_dispute_is_lodged_within_twelve_months_and_no_memo_is_written(dua, user, client, officer):
    final, last = statement(dua, MAY), moment("2027-06-15 23:59:59")
    line = final.lines.first()
    cases.lodge(line, grounds="Wrong.", by=user, now=last)

    with pytest.raises(RefusedError, match="ended on 15 Jun 2027"):
        cases.lodge(line, policy_name="imem_dispute", grounds="Wrong.", by=user, now=last + SECOND)
    assert cases.lodge(line, policy_name="imem_dispute", grounds="Wrong.", by=user, now=last).policy.noun == "dispute"

    memo = {"ground": "error", "direction": "credit", "amount": Decimal(1), "description": "x", "reason": "x"}
    with pytest.raises(RefusedError, match="takes no memo"):
        write_memo(final, **memo, by=officer, now=last)
    client.force_login(officer)
    text = client.get(reverse("admin:document", args=[final.pk])).text
    assert reverse("admin:write_memo", args=[final.pk]) not in text


def test_a_statement_that_rests_on_an_estimate_says_so(db, client):
    small_market()
    unread = make_member("NEW")
    estimate = {"metered_mwh": -1, "adjusted_mwh": -1, "cause": "estimate", "received_at": moment("2026-05-29")}
    Quantity.objects.bulk_create(
        Quantity(participant=unread, date=day, hour=hour, **estimate) for day, hour in MAY.slots
    )
    play("2026-06-07 12:00")
    client.force_login(make_user("new", participant=unread))

    for url in ("/statements/", statement(unread, MAY, "preliminary").get_absolute_url()):
        text = client.get(url).text
        assert ">Estimated</span>" in text
        assert "Interim" not in text
