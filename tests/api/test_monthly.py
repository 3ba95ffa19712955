"""An IMEM period through the API and the calendar, from the declaration to the Margin Call."""

import re

from icalendar import Calendar

from accounts.services.users import disable_user
from api.services.feeds import renew_feed
from settlement.delivery.models import Activity
from settlement.imem.models import Submission
from tests.support.api import System, administrator_of, faults
from tests.support.declarations import FAULTY, GOOD, IN_TIME, PUBLISHED, allocate, publish, upload
from tests.support.imem import play, small_market
from tests.support.market import CUT_OFF, DELIVERY, bid, make_user, moment, pay

MAY = "declaration-periods/2026-05"


def events(client, address):
    response = client.get(address)
    assert response["Content-Type"] == "text/calendar; charset=utf-8"
    return {str(each["summary"]): (each.start, each.uid) for each in Calendar.from_ical(response.content).events}


def test_a_generator_checks_submits_and_corrects_its_declaration(db, client, set_clock):
    generator, customer, _ = small_market()
    allocate(generator, customer)
    system, reader, buyer = System(generator), System(generator, "read"), System(customer)
    address = renew_feed(system.maker, now=PUBLISHED)
    assert faults(system.upload(f"{MAY}/declarations", upload(GOOD)))[0] == 409
    assert faults(system.get("readings/imem/2026-05")) == (404, {"path.period": "May 2026 is not published yet."})
    publish()
    set_clock(IN_TIME)

    due_at, uid = events(client, address)["Declare your contract quantities for May 2026"]
    assert due_at == moment("2026-06-02 23:59:59")
    assert events(client, renew_feed(buyer.maker, now=IN_TIME)) == {}
    hours = system.get("readings/imem/2026-05", participant="dua", from_date="2026-05-25").json()
    assert (hours["count"], hours["items"][0]["metered_mwh"]) == (24, "-2")
    assert faults(system.get("readings/imem/2026-05", participant="DUB"))[0] == 404

    form = reader.get(f"{MAY}/form").getvalue()
    assert reader.upload(f"{MAY}/checks", upload(form)).json() == {"is_faulty": False, "findings": []}
    checked = reader.upload(f"{MAY}/checks", upload(FAULTY)).json()
    assert (checked["is_faulty"], checked["findings"][0]["row"]) == (True, 3)
    assert [faults(each.upload(f"{MAY}/declarations", upload(GOOD)))[0] for each in (reader, buyer)] == [403, 403]
    assert faults(system.upload(f"{MAY}/declarations", upload(b""))) == (
        422,
        {"body.file": "The submitted file is empty."},
    )
    assert faults(system.client.post(f"/api/v1/{MAY}/checks", CONTENT_LENGTH=str(10**9)))[0] == 413
    assert not Submission.objects.exists()

    faulty, retried = (system.upload(f"{MAY}/declarations", upload(FAULTY)).json() for _ in range(2))
    assert faulty == retried
    assert (faulty["status"], faulty["findings"]) == ("faulty", checked["findings"])
    assert system.items("declaration-periods")[0]["status"] == "Correction due"
    assert events(client, address)["Correct your declaration for May 2026"][1] == uid

    corrected = system.upload(f"{MAY}/declarations", upload(GOOD)).json()
    assert [each["status"] for each in reader.items("declarations", period="2026-05")] == ["faulty", "counts"]
    assert reader.get(f"declarations/{corrected['id']}").json() == corrected
    assert buyer.get(f"declarations/{corrected['id']}").status_code == 404
    assert not any("May" in title for title in events(client, address))


def test_a_utility_follows_its_statement_margin_call_and_payment(db, client, set_clock):
    _, utility, other = small_market()
    system, stranger = System(utility, "read"), System(other, "read")
    address = renew_feed(system.maker, now=PUBLISHED)
    play("2026-06-08")
    set_clock(moment("2026-06-08"))

    exposure = system.get("exposure").json()
    (call,) = exposure["calls"]
    assert (exposure["actual_exposure"], exposure["headroom"]) == ("1454400.00", "-1454400.00")
    assert (call["kind"], call["owed"], call["due_at"]) == ("margin_call", "1454400.00", "2026-06-10T15:00:00+08:00")
    assert events(client, address)["Margin Call due in IMEM"][0] == moment("2026-06-10 15:00")
    (notice,) = (each for each in system.items("notices", market="IMEM") if each["number"] == call["number"])
    assert system.get(f"notices/{notice['id']}").json()["amount"] == "1454400.00"
    assert system.get(f"notices/{notice['id']}/pdf").getvalue().startswith(b"%PDF")

    pay(utility, 1_454_400, market="IMEM", purpose="security", now=moment("2026-06-09"))
    play("2026-06-16", since=moment("2026-06-09"))
    set_clock(moment("2026-06-16"))

    (final,) = system.items("statements", kind="final", period="2026-05")
    path = f"statements/{final['id']}"
    assert (final["total"], final["unpaid"]) == ("-1454400.00", "1454400.00")
    lines = {each["code"]: each["amount"] for each in system.get(path).json()["lines"]}
    assert (lines["energy"], lines["market_fee"]) == ("-1440000.00", "-14400.00")
    assert system.items("balances") == [{"market": "IMEM", "balance": "-1454400.00", "security": "1454400.00"}]
    client.force_login(system.maker)
    assert system.get(f"{path}/csv").getvalue() == client.get(f"/{path}/csv/").getvalue()
    assert Activity.objects.filter(kind=Activity.Kind.DOWNLOADED).count() == 2
    for each in (path, f"{path}/csv", f"notices/{notice['id']}", f"notices/{notice['id']}/pdf"):
        assert faults(stranger.get(each))[0] == 404
    assert {title: start for title, (start, _) in events(client, address).items()} == {
        "Pay IMEM for May 2026": moment("2026-06-25 15:00")
    }
    assert "454" not in re.sub(r"[0-9a-f-]{20,}", "", client.get(address).text.replace("\r\n ", ""))


def test_a_calendar_address_gives_cut_offs_and_nothing_else_until_it_ends(client, set_clock, bulletin, bidder):
    viewer = make_user("viewer", "viewer", participant=bidder)
    bidder.name = "Example, Steel;\nEND:VCALENDAR"
    bidder.save()
    set_clock(moment("2026-06-01 08:00"))

    def get_address():
        client.force_login(viewer)
        address = re.search(r"http\S+\.ics", client.post("/calendar/", {"renew": ""}).text)[0]
        client.logout()
        return address

    first = get_address()
    before = events(client, first)
    bid(bidder, now=moment("2026-06-01 08:00"))
    second = get_address()

    assert before["Bid cut-off for 3 Jun 2026"][0] == CUT_OFF
    assert len({uid for _, uid in before.values()}) == 14
    assert events(client, second) == before
    assert client.get(second).text.splitlines().count("END:VCALENDAR") == 1
    assert f"/bid/?date={DELIVERY}" in client.get(second).text
    assert client.get(first).status_code == 404
    as_token = {"Authorization": f"Bearer {second.rpartition('/')[2].removesuffix('.ics')}"}
    assert client.get("/api/v1/me", headers=as_token).status_code == 401
    client.force_login(viewer)
    client.post("/calendar/", {"end": ""})
    assert client.get(second).status_code == 404
    third = get_address()
    disable_user(viewer, by=administrator_of(bidder), now=CUT_OFF)
    assert client.get(third).status_code == 404
