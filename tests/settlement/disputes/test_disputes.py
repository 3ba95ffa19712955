from dataclasses import replace
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts.models import Attachment, Role
from core import approval, deadlines
from core.errors import RefusedError
from core.hours import DAY
from settlement.disputes import policies
from settlement.disputes.models import Dispute
from settlement.disputes.services import cases
from settlement.disputes.services.decisions import decide
from tests.support import market
from tests.support.cases import BILLED, LAST_MOMENT, act, pdf, state_june
from tests.support.market import SECOND

CREDIT = {"outcome": "partly_upheld", "reasons": "Half is ours.", "direction": "credit", "amount": Decimal(500)}
DENIAL = {"outcome": "not_meritorious", "reasons": "The meter is sound."}


@pytest.fixture
def bill(bidder):
    return market.bill_a_day(bidder, kwh=4000)


@pytest.fixture
def line(bill):
    return bill.lines.get(code="excess")


@pytest.fixture
def dispute(line, trader):
    return cases.lodge(line, grounds="We drew no excess.", attachments=[pdf()], by=trader, now=BILLED)


def to_dos(dispute, now=BILLED):
    return [each for each in deadlines.staff_to_dos(now) if dispute.number in each.title]


def test_a_line_is_disputed_within_sixty_days_of_its_statement(bidder, line, trader):
    for each in (line, state_june(bidder).lines.get(code="daily")):
        with pytest.raises(RefusedError, match="ended on 25 Aug 2026"):
            cases.lodge(each, grounds="Wrong.", received_at=LAST_MOMENT, by=trader, now=LAST_MOMENT + SECOND)
        assert cases.lodge(each, grounds="Wrong.", by=trader, now=LAST_MOMENT).state == "lodged"


def test_a_letter_counts_from_its_receipt(client, set_clock, bidder, bill, trader, officer):
    state_june(bidder)
    set_clock(LAST_MOMENT + 3 * DAY)
    client.force_login(trader)
    shown = client.get(bill.get_absolute_url()).text
    assert ("Dispute this line" in shown, "The time for a dispute ended on 25 Aug 2026" in shown) == (False, True)

    client.force_login(officer)
    url = reverse("admin:key_in_dispute", args=[bill.pk, 2])
    assert "The time for this ended" in client.post(url, {"grounds": "x", "received_at": "2026-08-26T00:00"}).text
    client.post(url, {"grounds": "Wrong.", "received_at": "2026-08-25T23:59"})
    assert bidder.disputes.get().line.code == "excess"


def test_a_line_is_disputed_again_only_after_a_withdrawal_before_any_decision(dispute, line, trader, officer):
    with pytest.raises(RefusedError, match="already covers"):
        cases.lodge(line, grounds="Again.", by=trader, now=BILLED)
    cases.withdraw(dispute, by=trader, now=BILLED)
    assert not to_dos(dispute)

    second = cases.lodge(line, grounds="Again.", by=trader, now=BILLED)
    decide(second, by=officer, now=BILLED, **DENIAL)
    cases.escalate(second, note="No.", by=trader, now=BILLED)
    cases.withdraw(second, by=trader, now=BILLED)
    with pytest.raises(RefusedError, match="already covers"):
        cases.lodge(line, grounds="Once more.", by=trader, now=BILLED)


def test_a_summons_is_a_legal_notice_and_a_to_do_for_both_sides(dispute, bidder, trader, officer):
    with pytest.raises(RefusedError, match="has passed"):
        cases.summon(dispute, meets_at=BILLED, place="Room 4", by=officer, now=BILLED)
    meets_at = BILLED + 2 * DAY
    cases.summon(dispute, meets_at=meets_at, place="Room 4", by=officer, now=BILLED)

    summons = bidder.notices.get(subject__endswith="summons")
    assert summons.number
    assert "6 Jun 2026, 09:00, at Room 4" in summons.body
    assert to_dos(dispute)[0].due_at == meets_at
    assert (meets_at, "Room 4") in [(each.due_at, each.detail) for each in deadlines.participant_to_dos(trader, BILLED)]
    with pytest.raises(RefusedError, match="must lie between"):
        cases.record_hearing(dispute, met_at=meets_at, attendees="Both", note="Agreed.", by=officer, now=BILLED)


def test_staff_see_when_the_participant_waits_for_an_answer(dispute, bidder, trader, officer):
    cases.write(dispute, note="Here is our log.", attachments=[pdf("log.pdf")], by=trader, now=BILLED)
    assert "waits for an answer" in to_dos(dispute)[0].detail
    cases.write(dispute, note="Here is ours.", attachments=[pdf("ours.pdf")], by=officer, now=BILLED)

    assert "waits for an answer" not in to_dos(dispute)[0].detail
    assert "Here is ours." in bidder.notices.latest("id").body
    assert Attachment.objects.filter(readers=bidder).count() == 3


def test_a_rejected_memo_reopens_the_case_and_its_decision_stays_unseen(
    client, dispute, bill, bidder, trader, officer, second_officer
):
    cases.summon(dispute, meets_at=BILLED + DAY, place="Room 4", by=officer, now=BILLED)
    first = decide(dispute, by=officer, now=BILLED, **CREDIT)
    approval.reject(first.approval, by=second_officer, now=BILLED, note="Too generous.")
    dispute.refresh_from_db()
    assert dispute.state == "summoned"
    client.force_login(officer)
    assert "Too generous." in client.get(reverse("admin:dispute", args=[dispute.pk])).text
    client.force_login(trader)
    seen = client.get(dispute.get_absolute_url()).text + client.get(bill.get_absolute_url()).text
    assert not [words for words in ("Half is ours", "Too generous", "₱500") if words in seen]

    long_after = LAST_MOMENT + 100 * DAY
    state_june(bidder)
    decide(dispute, by=officer, now=long_after, **(CREDIT | {"direction": "debit", "amount": Decimal(40)}))
    market.approve_all(by=second_officer, now=long_after)
    decision = dispute.decisions.last()
    assert (Dispute.objects.get().state, decision.memo.total, decision.memo.corrects) == ("decided", -40, bill)
    assert decision.notice.number
    assert f"{decision.memo.number} charges ₱40.00" in decision.notice.body


@pytest.mark.parametrize(
    ("terms", "refusal"),
    [
        (CREDIT | DENIAL, "corrects nothing"),
        (CREDIT | {"direction": ""}, "how the account is put right"),
        (CREDIT | {"amount": None}, "Enter the amount"),
        (CREDIT | {"direction": "corrected"}, "needs a credit or debit memo"),
    ],
)
def test_a_decision_must_agree_with_its_memo(dispute, officer, terms, refusal):
    with pytest.raises(RefusedError, match=refusal):
        decide(dispute, by=officer, now=BILLED, **terms)
    assert Dispute.objects.get().state == "lodged"


@pytest.mark.parametrize(("goes_to_court", "clause"), [(False, "E-ODPS IRR 18b"), (True, "E-ODPS IRR 19")])
def test_the_chief_executives_or_else_the_court_have_the_last_word(
    client, dispute, trader, officer, second_officer, goes_to_court, clause
):
    with pytest.raises(RefusedError, match="no longer open"):
        cases.escalate(dispute, note="Too soon.", by=trader, now=BILLED)
    assert decide(dispute, by=officer, now=BILLED, **DENIAL).notice.number
    client.force_login(trader)
    act(client, dispute.get_absolute_url(), "escalate", note="We disagree.")
    assert "chief executives" in to_dos(dispute)[0].title
    if goes_to_court:
        cases.go_to_court(dispute, note="Example court, case 1", by=officer, now=BILLED)
    decide(dispute, by=officer, now=BILLED, **CREDIT)
    market.approve_all(by=second_officer, now=BILLED)

    final = dispute.decisions.last()
    assert (final.notice.clause, final.memo.total) == (clause, 500)
    with pytest.raises(RefusedError, match="cannot be disputed"):
        cases.lodge(final.memo.lines.get(), grounds="Too little.", by=trader, now=BILLED)
    shown = client.get(dispute.get_absolute_url()).text
    assert ("Finally settled" in shown, "What you can do" in shown) == (True, False)


def test_who_may_make_each_move(dispute, line, bidder, rival, trader):
    users = {
        "trader": trader,
        "billing": market.make_user("billing", Role.BILLING_OFFICER),
        "market": market.make_user("market", Role.MARKET_OFFICER),
        "viewer": market.make_user("viewer", Role.VIEWER, participant=bidder),
        "rival": market.make_user("rival", participant=rival),
    }
    moves = cases.DISPUTE.moves
    assert {name: {who for who, user in users.items() if moves[name].who(user, dispute)} for name in moves} == {
        **dict.fromkeys(["summon", "hear", "decide", "go_to_court"], frozenset({"billing"})),
        **dict.fromkeys(["write", "escalate"], frozenset({"billing", "trader"})),
        **dict.fromkeys(["issue", "settle", "send_back"], frozenset()),
        "withdraw": {"trader"},
    }
    with pytest.raises(RefusedError, match="role"):
        decide(dispute, by=trader, now=BILLED, **CREDIT)
    for who in ("market", "viewer", "rival"):
        with pytest.raises(RefusedError, match="role"):
            cases.lodge(line, grounds="Wrong.", by=users[who], now=BILLED)


def test_no_participant_reaches_anothers_dispute(client, dispute, bill, rival, trader):
    lodging = reverse("lodge_dispute", args=[bill.token, 1])
    urls = [dispute.get_absolute_url(), Attachment.objects.get().get_absolute_url(), lodging]
    client.force_login(trader)
    assert [client.get(url).status_code for url in urls] == [200] * 3
    assert dispute.number in client.get(reverse("disputes")).text
    assert client.get(reverse("lodge_dispute", args=[bill.token, 3])).status_code == 404

    client.force_login(market.make_user("rival", participant=rival))
    assert [client.get(url).status_code for url in urls] == [404] * 3
    assert act(client, urls[0], "withdraw").status_code == 404
    assert dispute.number not in client.get(reverse("disputes")).text
    assert client.get(reverse("admin:dispute", args=[dispute.pk])).status_code == 302


def test_attachments_are_limited_and_a_refusal_keeps_the_grounds(client, set_clock, bill, trader):
    set_clock(BILLED)
    client.force_login(trader)
    url, at_the_limit = reverse("lodge_dispute", args=[bill.token, 2]), 10 * 2**20 - pdf().size
    for files, error in [
        ([pdf(), pdf("big.pdf", at_the_limit + 1)], "big.pdf is larger than 10 MB"),
        ([SimpleUploadedFile("notes.txt", b"notes")], "notes.txt is not a PDF"),
        ([SimpleUploadedFile("scan.pdf", b"plain text")], "holds something else"),
        ([pdf() for _ in range(6)], "up to 5 files"),
    ]:
        shown = client.post(url, {"grounds": "My careful words.", "attachments": files}).text
        assert (error in shown, "My careful words." in shown) == (True, True)
    assert not Dispute.objects.exists()

    client.post(url, {"grounds": "Wrong.", "attachments": [pdf(padding=at_the_limit), *(pdf() for _ in range(4))]})
    assert Attachment.objects.count() == 5


def test_another_policy_brings_its_own_limit_clause_and_remedy(monkeypatch, line, trader, officer):
    report = replace(
        policies.POLICIES["eodps"],
        name="report",
        noun="discrepancy report",
        deadline=lambda document: BILLED,
        clause="Example manual 4",
        escalation_clause="",
        by_memo=False,
    )
    monkeypatch.setitem(policies.POLICIES, "eodps", replace(policies.POLICIES["eodps"], applies=lambda line: False))
    monkeypatch.setitem(policies.POLICIES, "report", report)
    with pytest.raises(RefusedError, match=r"discrepancy report must be lodged .*Example manual 4"):
        cases.lodge(line, grounds="Wrong.", by=trader, now=BILLED + SECOND)
    lodged = cases.lodge(line, grounds="Wrong.", by=trader, now=BILLED)
    with pytest.raises(RefusedError, match="not settled by memo"):
        decide(lodged, by=officer, now=BILLED, **CREDIT)

    assert decide(lodged, outcome="upheld", reasons="So.", by=officer, now=BILLED).notice.clause == "Example manual 4"
    assert not cases.DISPUTE.allows(lodged, "escalate", trader)
