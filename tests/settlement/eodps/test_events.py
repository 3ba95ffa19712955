"""The bill of these tests awards 3,000 kW at 5.00 in hour 10, of which the customer draws 1,000 kWh."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.models import Attachment, Role
from core import deadlines
from core.errors import RefusedError
from core.hours import DAY, at
from core.models import Approval
from core.sheets import BadFile
from settlement.eodps.inputs import event_hours
from settlement.eodps.models import Event
from settlement.eodps.rules.events import covered_hours, decide_by
from settlement.eodps.services import events
from tests.support import market
from tests.support.cases import BILLED, LAST_MOMENT, act, pdf, state_june
from tests.support.market import DELIVERY, SECOND

BEGAN, ENDED, NOON = at(DELIVERY, 9, 20), at(DELIVERY, 9, 50), at(DELIVERY, 12)
HEADING = "participant,kind,date,from_hour,to_hour,alternative_cost"


def notice(customer, by, *, now=NOON, **changes):
    facts = {"kind": "force_majeure", "ground": 6, "starts_at": BEGAN, "ends_at": ENDED, "extent": "Flooded."}
    return events.give_notice(customer, by=by, now=now, **(facts | changes))


def amounts(document):
    return dict(document.lines.values_list("code", "amount"))


def memo_after(moment, officer):
    market.run_duties(moment)
    (approved,) = market.approve_all(by=officer, now=moment)
    return {line["code"]: Decimal(line["amount"]) for line in approved.payload["lines"]}


@pytest.mark.parametrize(
    ("starts_at", "ends_at", "expected"),
    [
        (at(DELIVERY, 9), at(DELIVERY, 10), [(DELIVERY, 10)]),
        (at(DELIVERY, 8, 59), at(DELIVERY, 10, 1), [(DELIVERY, 9), (DELIVERY, 10), (DELIVERY, 11)]),
        (at(DELIVERY, 23), at(DELIVERY, 24), [(DELIVERY, 24)]),
        (at(DELIVERY, 23), at(DELIVERY, 25), [(DELIVERY, 24), (DELIVERY + DAY, 1)]),
        (at(DELIVERY, 46), None, [(DELIVERY + DAY, 23), (DELIVERY + DAY, 24)]),
    ],
)
def test_an_event_covers_every_hour_it_touches(starts_at, ends_at, expected):
    assert list(covered_hours(starts_at, ends_at, first_date=DELIVERY, last_date=DELIVERY + DAY)) == expected


def test_a_notice_is_to_be_decided_before_its_bill_unless_it_came_after():
    billing = at(DELIVERY, 32)
    assert decide_by(starts_at=BEGAN, notified_at=billing - SECOND) == billing
    assert decide_by(starts_at=BEGAN, notified_at=billing) == billing + 5 * DAY


def test_only_an_accepted_event_reaches_the_bill(bidder, trader, officer):
    events.reject(notice(bidder, trader, kind="supply_failure"), note="We did supply.", by=officer, now=NOON)
    events.withdraw(notice(bidder, trader), by=trader, now=NOON)
    notice(bidder, trader)

    assert amounts(market.bill_a_day(bidder, kwh=1000)) == {"contract": -15_000}


def test_an_open_event_relieves_each_day_until_resumption(bidder, trader, officer):
    event = notice(bidder, trader, starts_at=BEGAN - 2 * DAY, ends_at=None)
    events.accept(event, by=officer, now=NOON)

    assert amounts(market.bill_a_day(bidder, kwh=1000)) == {"contract": -15_000, "relief": 10_000}
    events.resume(event, ends_at=at(DELIVERY + DAY, 2), by=trader, now=BILLED)
    later = event_hours([bidder.pk], DELIVERY + DAY, DELIVERY + 9 * DAY)
    assert {key: list(hours) for key, hours in later.items()} == {(bidder.pk, DELIVERY + DAY): [1, 2]}
    assert not event.late_changes.exists()


def test_accepting_costing_and_shortening_after_billing_each_yield_a_memo(client, set_clock, bidder, trader, officer):
    market.bill_a_day(bidder, kwh=1000)
    event = notice(bidder, trader, kind="supply_failure", starts_at=at(DELIVERY, 7), now=BILLED)
    client.force_login(trader)
    set_clock(BILLED)

    events.accept(event, by=officer, now=BILLED)
    assert "being worked out again" in client.get(event.get_absolute_url()).text
    market.run_duties(BILLED)
    assert "A memo is waiting for approval" in client.get(event.get_absolute_url()).text
    assert memo_after(BILLED, officer) == {"relief": 10_000}

    later = BILLED + DAY
    events.enter_cost(event, cost_basis="own_generation", alternative_cost=Decimal("11.35"), by=officer, now=later)
    assert memo_after(later, officer) == {"compensation": 12_700}

    later += DAY
    events.correct_times(event, starts_at=at(DELIVERY, 7), ends_at=at(DELIVERY, 9), note="Log.", by=officer, now=later)
    assert memo_after(later, officer) == {"relief": -10_000, "compensation": -12_700}
    shown = client.get(event.get_absolute_url()).text
    assert [memo.number in shown for memo in bidder.documents.filter(kind="memo")] == [True] * 3


@pytest.mark.parametrize(("now", "in_time"), [(LAST_MOMENT, True), (LAST_MOMENT + SECOND, False)])
def test_an_event_accepted_after_the_sixty_days_says_so(client, set_clock, bidder, trader, officer, now, in_time):
    market.bill_a_day(bidder, kwh=1000)
    state_june(bidder)
    event = notice(bidder, trader, now=BILLED)
    events.accept(event, by=officer, now=now)
    market.run_duties(now)
    assert len(market.approve_all(by=officer, now=now)) == in_time

    set_clock(now)
    client.force_login(trader)
    shown = client.get(event.get_absolute_url()).text
    assert ("Credit memo" in shown, "ended on 25 Aug 2026" in shown) == (in_time, not in_time)


@pytest.mark.parametrize(
    ("who", "basis", "cost", "under_maintenance", "refusal"),
    [
        ("embedded", "own_generation", 11, True, "under maintenance"),
        ("embedded", "own_generation", 11, False, None),
        ("embedded", "utility_charge", 7, True, None),
        ("embedded", "none", None, True, None),
        ("bidder", "utility_charge", 7, False, "Only an embedded"),
        ("bidder", "contract_price", None, False, "Enter the alternative cost"),
        ("bidder", "", 7, False, "rests on"),
        ("bidder", "none", 7, False, "blank"),
    ],
)
def test_the_alternative_cost_needs_a_basis_that_the_customer_may_claim(
    request, officer, who, basis, cost, under_maintenance, refusal
):
    event = notice(request.getfixturevalue(who), officer, kind="supply_failure")
    terms = {"cost_basis": basis, "alternative_cost": cost, "under_maintenance": under_maintenance}
    if refusal:
        with pytest.raises(RefusedError, match=refusal):
            events.accept(event, by=officer, now=NOON, **terms)
    else:
        events.accept(event, by=officer, now=NOON, **terms)
    event.refresh_from_db()
    assert (event.state, event.alternative_cost) == (("notified", None) if refusal else ("accepted", cost))


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"ground": None}, "Choose the ground"),
        ({"ends_at": BEGAN}, "must end after"),
        ({"starts_at": NOON + 32 * DAY, "ends_at": None}, "Check the date"),
        ({"starts_at": BEGAN - 200 * DAY}, "no agreement in force"),
        ({"starts_at": ENDED - timedelta(minutes=1), "ends_at": None}, "already has"),
    ],
)
def test_a_notice_that_cannot_be_right_is_refused(bidder, trader, changes, refusal):
    notice(bidder, trader)
    with pytest.raises(RefusedError, match=refusal):
        notice(bidder, trader, **changes)


def test_staff_declare_advise_and_resume_for_several_customers(client, set_clock, bidder, rival, trader, officer):
    set_clock(NOON)
    client.force_login(officer)
    assert bidder.name in client.get(reverse("admin:declare_event")).text
    facts = {"kind": "supply_failure", "starts_at": "2026-06-03T09:00", "extent": "Unit 2 tripped.", "advise": "on"}
    client.post(reverse("admin:declare_event"), facts | {"customers": [bidder.pk, rival.pk], "attachments": [pdf()]})

    for customer in (bidder, rival):
        assert customer.events.get().state == "accepted"
        assert customer.notices.get(kind="self_generate").number
        assert Attachment.objects.filter(readers=customer).count() == 1
    assert [each.title for each in deadlines.participant_to_dos(trader, NOON)] == ["Send us your alternative cost"]
    event = bidder.events.get()
    with pytest.raises(RefusedError, match="role"):
        events.resume(event, ends_at=ENDED, for_all=True, by=trader, now=NOON)
    url = reverse("admin:event", args=[event.pk])
    assert "still in the future" in act(client, url, "resume", ends_at="2026-06-03T12:30").text
    act(client, url, "resume", ends_at="2026-06-03T11:00", for_all="on")
    assert [each.ends_at for each in Event.objects.all()] == [at(DELIVERY, 11)] * 2
    assert rival.name in client.get(reverse("admin:eodps_event_changelist")).text


def test_who_may_make_each_move(bidder, rival, trader, officer):
    users = {
        "trader": trader,
        "billing": market.make_user("billing", Role.BILLING_OFFICER),
        "viewer": market.make_user("viewer", Role.VIEWER, participant=bidder),
        "rival": market.make_user("rival", participant=rival),
        "auditor": market.make_user("auditor", Role.AUDITOR),
    }
    event = notice(bidder, trader)
    allowed = {
        name: {who for who, user in users.items() if move.who(user, event)} for name, move in events.EVENT.moves.items()
    }
    assert allowed == {
        **dict.fromkeys(["accept", "cost", "advise", "retime", "reject"], frozenset({"billing"})),
        **dict.fromkeys(["resume", "write"], frozenset({"billing", "trader"})),
        "withdraw": {"trader"},
    }
    for who in ("viewer", "rival", "auditor"):
        with pytest.raises(RefusedError, match="role"):
            notice(bidder, users[who])
    with pytest.raises(RefusedError, match="role"):
        events.declare(customers=[bidder], kind="supply_failure", starts_at=BEGAN, extent="x", by=trader, now=NOON)


def test_a_notice_from_the_portal_waits_for_staff_and_is_private(client, set_clock, bidder, rival, trader):
    set_clock(NOON)
    client.force_login(trader)
    facts = {"kind": "force_majeure", "ground": 6, "starts_at": "2026-06-03T09:20", "extent": "<b>Flood</b>"}
    shown = client.post(reverse("give_event_notice"), facts | {"attachments": [pdf()]}, follow=True).text
    event, file = bidder.events.get(), Attachment.objects.get()

    assert "&lt;b&gt;Flood" in shown
    assert event.get_absolute_url() in client.get(reverse("events")).text
    (to_do,) = [each for each in deadlines.staff_to_dos(NOON) if each.title.startswith("Accept or reject")]
    assert to_do.due_at == at(DELIVERY, 32)
    assert client.get(file.get_absolute_url()).status_code == 200
    client.force_login(market.make_user("rival", participant=rival))
    assert client.get(file.get_absolute_url()).status_code == 404
    assert client.get(event.get_absolute_url()).status_code == 404
    assert act(client, event.get_absolute_url(), "withdraw").status_code == 404
    assert "No events" in client.get(reverse("events")).text


def test_rows_of_the_events_file_are_accepted_and_load_twice_harmlessly(bidder, officer):
    market.bill_a_day(bidder, kwh=1000)
    row = ("STEEL", "supply_failure", DELIVERY, 10, 10, "6.00")
    market.load_rows("events", HEADING, [row], now=BILLED)
    assert memo_after(BILLED, officer) == {"relief": 10_000, "compensation": 2_000}

    assert market.load_rows("events", HEADING, [row], now=BILLED + DAY).report["unchanged"] == 1
    market.run_duties(BILLED + DAY)
    assert not Approval.objects.filter(state="waiting").exists()
    with pytest.raises(BadFile, match="already gives this"):
        market.load_rows("events", HEADING, [row, row], now=BILLED)
