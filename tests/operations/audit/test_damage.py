"""Each kind of record is damaged in turn, and the audit must name it."""

# ruff: noqa: E501 (a row of the table of damage reads best on one line)

import io

import pgtrigger
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from accounts.models import Agreement, Participant
from bidding.fax import services as fax
from bidding.models import Bid
from core.hours import DAY, at
from core.loading import TABLES
from core.loading.services import keep
from core.models import Holiday, LargeFile
from ledger.models import Posting
from operations.audit import engine
from operations.audit.check import Check
from operations.audit.engine import audit
from settlement.eodps.models import Event
from settlement.files import file_of
from tests.support import imem, market
from tests.support.damage import damaged, sql
from tests.support.market import CUT_OFF, DELIVERY, SECOND
from tests.support.runs import statement

BILL, MEMO = "EODPS-DB-2026-000001", "EODPS-ME-2026-000001"
CHAIN, AUCTION = "Bid chain for 3 Jun 2026: ", "Auction for 3 Jun 2026: "
OF_BILL = f"(SELECT id FROM settlement_document WHERE number = '{BILL}')"
BILLS_ENTRY = f"(SELECT entry_id FROM settlement_document WHERE number = '{BILL}')"
DAY_AHEAD_DAMAGE = [
    ("ledger", f"UPDATE ledger_posting SET amount = amount + 0.01 WHERE entry_id = {BILLS_ENTRY} AND account = 'sales'", "EODPS-JE-2026-000002: It is out of balance by ₱0.01"),
    ("ledger", f"DELETE FROM ledger_posting WHERE entry_id = {BILLS_ENTRY}", "EODPS-JE-2026-000002: It has no postings"),
    ("ledger", f"DELETE FROM settlement_document WHERE number = '{BILL}'", f"It posts {BILL}, which is not on record"),
    ("documents", f"UPDATE ledger_posting SET amount = amount * 2 WHERE entry_id = {BILLS_ENTRY}", f"{BILL}: Its total is −₱15,660.00, but EODPS-JE-2026-000002 posts"),
    ("documents", f"DELETE FROM settlement_line WHERE document_id = {OF_BILL} AND code = 'excess'", f"{BILL}: Its total is −₱15,660.00, but its lines come to −₱15,000.00"),
    ("documents", f"UPDATE settlement_line SET amount = 1 WHERE entry_id = {BILLS_ENTRY}", f"It shows ₱1.00 for {BILL}"),
    ("documents", "UPDATE settlement_document SET opening_balance = 5 WHERE kind = 'statement'", "It opens at ₱5.00"),
    ("payments", "UPDATE payments_payment SET amount = 7", "Receipt EODPS-RC-2026-000001: It is for ₱7.00"),
    ("numbering", "DELETE FROM ledger_entry WHERE number = 'EODPS-JE-2026-000002'", "EODPS-JE-2026-000002: This number was given out"),
    ("numbering", f"DELETE FROM settlement_document WHERE number = '{MEMO}'", f"{MEMO}: This number was given out"),
    ("numbering", "UPDATE core_counter SET last = 4 WHERE series = 'EODPS-DB-2026'", "EODPS-DB-2026-000002 to 000004"),
    ("numbering", "DELETE FROM core_counter WHERE series = 'EODPS-DB-2026'", f"{BILL}: This number is beyond"),
    ("numbering", f"UPDATE payments_payment SET number = '{BILL}'", f"{BILL}: This number was given twice"),
    ("chains", "UPDATE bidding_bid SET received_at = received_at - interval '1 microsecond'", "does not give the digest"),
    ("chains", "DELETE FROM bidding_bid WHERE verdict = 'late'", f"{CHAIN}The receipt of link 3 is not on record"),
    ("chains", "DELETE FROM bidding_link WHERE position = 1", f"{CHAIN}Link 1 is missing"),
    ("chains", "DELETE FROM bidding_link WHERE position = 3", "is not in the chain"),
    ("chains", "UPDATE bidding_link SET value = digest WHERE position = 2", f"{CHAIN}Link 2 does not follow"),
    ("chains", "UPDATE bidding_chain SET head = repeat('0', 64)", f"{CHAIN}The links do not lead to the published head"),
    ("chains", "UPDATE bidding_chain SET length = 1, head = (SELECT value FROM bidding_link WHERE position = 1)", "yet is not late"),
    ("chains", "DELETE FROM bidding_auction", f"{CHAIN}The date has results, but its auction is not on record"),
    ("awards", "DELETE FROM bidding_chain", f"{AUCTION}The chain of its receipts is missing"),
    ("awards", "UPDATE bidding_outcome SET reason = 'awarded', day_ahead_price = 5", "hour 10: the award, price or place of CEMENT"),
    ("awards", "UPDATE bidding_outcome SET reason = 'below_floor' WHERE reason <> 'awarded'", "CEMENT in hour 10 does not go with"),
    ("awards", "UPDATE bidding_outcome SET kw = 1000", "STEEL in hour 10 is not for what it bid"),
    ("awards", "DELETE FROM bidding_outcome WHERE reason <> 'awarded'", "counted bid of CEMENT has no outcome"),
    ("awards", "UPDATE bidding_clearing SET day_ahead_price = 4.5 WHERE hour = 10", f"{AUCTION}Luzon, hour 10"),
    ("files", "UPDATE core_storedfile SET content = set_byte(content, 9, 0) WHERE name LIKE '%.pdf'", f"File {BILL}.pdf: Its content"),
    ("codes", "UPDATE core_storedfile SET content = 'x', size_bytes = 1, sha256 = encode(sha256('x'), 'hex')", f"Daily bill {BILL}: No stored PDF"),
    ("large-files", "UPDATE core_chunk SET deflated = 'x'", "File refunds.csv: Its content"),
    ("bills", f"UPDATE settlement_line SET amount = -600 WHERE document_id = {OF_BILL} AND code = 'excess'", f"{BILL}: Excess energy is billed at −₱600.00, but its inputs give −₱660.00"),
    ("bills", "UPDATE metering_reading SET kwh = 3101 WHERE kwh = 3100", f"{BILL}: The reading that it used is not on record"),
    ("bills", "DELETE FROM metering_reading WHERE kwh = 3200", f"{MEMO}: The reading that it used is not on record"),
    ("bills", "UPDATE metering_baseline SET kw = 1 WHERE hour = 3", f"{BILL}: The baseline"),
    ("bills", "UPDATE metering_tariff SET php_per_kwh = 1 WHERE days = 'mon_sat' AND hour = 3", f"{BILL}: The grid rate"),
    ("bills", "UPDATE metering_price SET php_per_mwh = 1 WHERE hour = 10", f"{BILL}: The ex-post price"),
    ("bills", "UPDATE bidding_outcome SET day_ahead_price = 4 WHERE reason = 'awarded'", f"{BILL}: The award"),
    ("bills", f"UPDATE settlement_document SET basis = '{{}}' WHERE number = '{BILL}'", f"{BILL}: It could not be checked"),
]  # fmt: skip


def unnamed(damage):
    """Return each expected finding that its check did not give, with what it gave instead."""
    missed = {}
    for check, change, expected in damage:
        with damaged(change):
            findings = [str(finding) for finding in audit(only=[check]).findings]
        if not any(expected in finding for finding in findings):
            missed[expected] = findings
    return missed


def test_damage_to_the_day_ahead_market_is_named_and_honest_amendments_are_not(bidder, officer):
    market.bid(market.make_bidder("CEMENT", mba_kw=9000), kw=6000, price="4.50", day=DELIVERY + 30 * DAY, now=CUT_OFF)
    market.publish_bulletin(bidder.grid)
    market.bid(Participant.objects.get(code="CEMENT"), kw=6000, price="4.50")
    market.load_tariff(bidder.grid)
    market.load_baseline(bidder)
    market.pay(bidder, 100_000)
    market.bid(bidder)
    market.load_prices(bidder.grid)
    market.load_readings(bidder, {10: 3100}, meter="check")
    market.run_duties(at(DELIVERY, 32))
    market.bid(bidder, now=CUT_OFF + SECOND)
    market.load_readings(bidder, {10: 3200}, now=at(DELIVERY, 34))
    market.run_duties(at(DELIVERY, 34))
    market.approve_all(by=officer, now=at(DELIVERY, 34))
    market.run_duties(market.moment("2026-06-26 12:00"))
    file_of(bidder.documents.get(number=BILL), "pdf")
    LargeFile.objects.store(name="refunds.csv", stream=io.BytesIO(b"refunds"))
    LargeFile.objects.store(name="erased.csv", stream=io.BytesIO(b"erased")).erase()

    Holiday.objects.create(date=DELIVERY, name="Declared afterwards")
    Agreement.objects.update(dependable_kw=1000)
    Participant.objects.update(node="ELSEWHERE", grid=market.make_grid("VIS", "Visayas", ""))
    Event.objects.create(
        participant=bidder, kind="force_majeure", state="accepted", starts_at=at(DELIVERY), notified_at=at(DELIVERY)
    )
    with damaged(lambda: Bid.objects.filter(delivery_date__gt=DELIVERY).update(lines="sealed, and never read")):
        assert audit().findings == []
    assert unnamed(DAY_AHEAD_DAMAGE) == {}


def test_damage_to_a_run_or_its_inputs_is_named(db):
    _, member, _ = imem.small_market()
    imem.play("2026-06-15 12:00")
    run, final = "Final run for IMEM, May 2026: ", statement(member, imem.MAY)
    first_hour = f"participant_id = {member.pk} AND date = '2026-05-01' AND hour = 1"
    damage = [
        ("runs", f"UPDATE metering_quantity SET adjusted_mwh = -3 WHERE {first_hour}", f"{run}{member}: stored"),
        ("runs", f"DELETE FROM metering_quantity WHERE {first_hour}", f"{run}Its inputs are no longer all on record"),
        ("runs", lambda: final.lines.update(amount=0), f"{run}The lines of {final.number} are not those of the run"),
        ("runs", f"DELETE FROM settlement_document WHERE id = {final.pk}", f"The statement of {member} is not on"),
        ("documents", "DELETE FROM runs_run", f"{final.number}: The run that issued it is not on record"),
        ("runs", lambda: Posting.objects.filter(account="fees").update(amount=1), "retains ₱43,200.00, but posts ₱1"),
    ]

    assert audit().findings == []
    assert unnamed(damage) == {}


def test_a_missing_disabled_or_hollowed_trigger_is_named_and_the_command_fails(db):
    names = {(model._meta.db_table, each.name): each.get_pgid(model) for model, each in pgtrigger.registered()}
    out = io.StringIO()
    call_command("audit", stdout=out)
    assert "found nothing wrong" in out.getvalue()

    sql(f"DROP TRIGGER {names['bidding_bid', 'append_only']} ON bidding_bid")
    sql(f"ALTER TABLE ledger_entry DISABLE TRIGGER {names['ledger_entry', 'append_only']}")
    sql(
        f"CREATE OR REPLACE FUNCTION {names['ledger_posting', 'entry_balances']}() RETURNS TRIGGER "
        "AS $$ BEGIN RETURN NULL; END; $$ LANGUAGE plpgsql"
    )
    with pytest.raises(CommandError, match="3 findings") as failure:
        call_command("audit", "--only", "triggers", stdout=out)

    assert failure.value.returncode == 1
    assert "append_only on bidding_bid: It is missing" in out.getvalue()
    assert "append_only on ledger_entry: It is disabled" in out.getvalue()
    assert "entry_balances on ledger_posting: It is not as Tuos defines it" in out.getvalue()


def test_an_audit_is_the_same_with_and_without_sealed_bids_and_their_files(set_clock, bulletin, bidder, officer):
    faxed_at = CUT_OFF - 2 * DAY
    fax.declare_outage(started_at=faxed_at, cause="A cut cable", fax_number="0", by=officer, now=faxed_at)
    set_clock(CUT_OFF - 60 * SECOND)
    without = audit()

    market.bid(bidder)
    scan = SimpleUploadedFile("fax.pdf", b"%PDF-1.4")
    fax.key_in(
        bidder=bidder, delivery_date=DELIVERY, hours=[], received_at=faxed_at, scan=scan, by=officer, now=faxed_at
    )
    keep(table=TABLES["bids"], name="steel.csv", content=b"participant", by=officer, now=faxed_at)

    assert audit() == without
    set_clock(CUT_OFF + 7 * DAY)
    assert audit(only=["files"]).results[0].examined == 2


def test_a_check_cannot_write_and_leaves_its_callers_transaction_able_to(db, monkeypatch):
    monkeypatch.setattr(engine, "CHECKS", [Check("writer", "Writer", lambda keys: [market.make_grid()])])

    (finding,) = audit().findings

    assert "read-only transaction" in finding.problem
    assert market.make_grid().pk
