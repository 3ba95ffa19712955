"""A market with one of everything, in which every name, reference, note and file name is awkward text.

OWNER is a utility that bids, hosts a bidder and is in both monthly markets, so nearly every portal page is for it.
STRANGER is its twin: when it is turned away, that is because the row is not its own.
"""

import copy
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from types import SimpleNamespace
from uuid import uuid4

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import override_settings

from accounts.accreditation.models import Application
from accounts.models import Attachment, Role
from accounts.notices import notify
from accounts.services.passwords import issue_link
from api.services.feeds import renew_feed
from api.services.tokens import make_token
from bidding.fax.services import declare_outage
from bidding.rules.bids import cut_off_at
from core import agenda, approval
from core.hours import DAY, Period, at
from core.loading import TABLES
from core.loading.services import receive
from core.models import DutyRecord, Holiday, Operator
from metering.models import InstalledMeter
from metering.services.exports import receive_export
from metering.services.inspections import schedule_inspection
from nss.models import Obligation
from nss.services.accumulations import distribute
from nss.services.flowbacks import start_for_obligation, work_out
from operations.audit.services import ask_for_audit
from operations.replay.engine import Replay
from prudential.models.payouts import Payout
from prudential.services import transfers
from prudential.services.assessments import open_assessment
from prudential.services.payouts import prepare_payouts
from settlement.disputes.services.cases import lodge
from settlement.eodps.services import events
from settlement.imem.services.entering import prepare_order
from settlement.payments.services.credits import receive_credit
from settlement.payments.services.refunds import ask_for_refund
from settlement.runs.models import MarketPeriod, Run
from tests.support import (
    accreditation,
    declarations,
    imem,
    market,
    must_run,
    passing_on,
    payments,
    payouts,
    terms,
    wesm,
)
from tests.support.imem import MAY
from tests.support.market import DELIVERY, START, moment

TEXT = '=SUM(A1) "quoted" \'><script>\r\nX-Injected: 1'
OPEN_DATE = date(2026, 7, 1)  # nobody has bid for it yet
NOW = cut_off_at(OPEN_DATE)  # the last instant at which its bids are sealed
EARLIER = NOW - timedelta(hours=1)
ALL_MARKETS = ["EODPS", "IMEM", "WESM"]


def everything():
    """Put the market into the test's database and return its rows by name. It is built once in a process."""
    if _built.cache_info().currsize:
        _restore(_built()[1])
    return copy.deepcopy(_built()[0])


@cache
def _built():
    seeded = _tables_with_rows()
    rows = SimpleNamespace()
    with override_settings(SENDS_MAIL=False):
        for step in (_cast, _day_ahead, _monthly, _money, _cases, _surplus, _set_up):
            step(rows)
    tables = {}
    with connection.cursor() as cursor:
        for table in _tables_with_rows() - seeded:
            with cursor.copy(f'COPY "{table}" TO STDOUT') as stream:
                tables[table] = b"".join(stream)
    return rows, tables


def _tables_with_rows():
    with connection.cursor() as cursor:
        tables = connection.introspection.table_names(cursor)
        cursor.execute(" UNION ALL ".join(f"(SELECT '{table}' FROM \"{table}\" LIMIT 1)" for table in tables))
        return {table for (table,) in cursor.fetchall()}


def _restore(tables):
    """The rows passed the triggers when they were made, and sequences never go back, so their ids are still free."""
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        for table, content in tables.items():
            with cursor.copy(f'COPY "{table}" FROM STDIN') as stream:
                stream.write(content)
        cursor.execute("SET LOCAL session_replication_role = DEFAULT")


def file(suffix=".pdf", content=b"%PDF-1.7"):
    return SimpleUploadedFile(TEXT + suffix, content)


def _cast(m):
    Operator(id=1, name=TEXT, address=TEXT, tin=TEXT[:30], payment_instructions=TEXT).save()
    m.grid = market.make_grid(name=TEXT)
    named = {"name": TEXT, "address": TEXT, "email": "company@example.test"}
    utility = {"kind": "distribution_utility", "markets": ALL_MARKETS, **named}
    m.owner, m.stranger = market.make_bidder("OWNER", **utility), market.make_bidder("STRANGER", **utility)
    m.embedded = market.make_bidder("PAPER", kind="embedded_customer", host=m.owner, **named)
    m.generator = market.make_participant("GEN", kind="generator", markets=["IMEM", "WESM"], **named)
    m.indirect = market.make_participant("IND", markets=["WESM"], supplier=m.owner, **named)
    m.resources = [
        market.make_participant(f"R{host.code}", kind="embedded_curtailment", markets=["IMEM"], host=host, **named)
        for host in (m.owner, m.stranger)
    ]
    m.agreement = m.owner.agreements.get()
    people = {role.value: (role, {}) for role in Role if role not in (Role.PARTICIPANT_ADMIN, Role.TRADER, Role.VIEWER)}
    people["area_office"] = Role.AREA_OFFICE, {"grid": m.grid}
    people["second"] = Role.ADMINISTRATOR, {}
    people["stranger"] = Role.PARTICIPANT_ADMIN, {"participant": m.stranger}
    for prefix, company in (("", m.owner), ("gen_", m.generator)):
        for role in (Role.PARTICIPANT_ADMIN, Role.TRADER, Role.VIEWER):
            people[prefix + role.value] = role, {"participant": company}
    m.users = {name: market.make_user(name, role, name=TEXT, **more) for name, (role, more) in people.items()}
    m.officer, m.second, m.trader = m.users["administrator"], m.users["second"], m.users["trader"]


def _day_ahead(m):
    m.bulletin = market.publish_bulletin(m.grid)
    market.load_tariff(m.grid)
    market.load_baseline(m.owner)
    m.payment = market.pay(m.owner, 500_000)
    m.bid = market.bid(m.owner, form_key=str(uuid4()), by=m.trader)
    market.load_prices(m.grid)
    market.load_readings(m.owner, {10: 3500})
    market.run_duties(at(DELIVERY, 32), skip=set(agenda.DUTIES) - {"auction", "eodps_daily_bills"})
    m.bill = m.owner.documents.get(kind="daily")
    m.open_bulletin = market.publish_bulletin(m.grid, OPEN_DATE, now=NOW - 5 * DAY)
    m.outage = declare_outage(started_at=NOW - 3 * DAY, cause=TEXT, fax_number="0", by=m.officer, now=NOW - 3 * DAY)


def _monthly(m):
    for name in ("imem_fee_php_per_mwh", "bsp_lending_pct", "tbill_91_pct", "prudential_price_php_per_mwh"):
        imem.set_rate(name, 5)
    imem.load_period(MAY, {m.generator: 3, m.owner: -2, m.stranger: -1, **dict.fromkeys(m.resources, 0)})
    declarations.allocate(m.generator, m.owner)
    hours = {m.generator: wesm.hour(4, 4000), m.owner: wesm.hour(-2, -2000, -30)}
    wesm.load_period(MAY, hours | dict.fromkeys((m.stranger, m.indirect), wesm.hour(-1, -1000, -10)))
    replay = Replay(start=imem.OPENED, skip=set(agenda.DUTIES) - {"settlement_step"})
    replay.run(declarations.IN_TIME)
    form = declarations.form(("OWNER", "-1.5", "1.53"))
    m.submission = declarations.submit_declaration(
        content=form, name=f"{TEXT}.csv", channel="sftp", by=None, now=declarations.IN_TIME
    )
    keys = "participant,paid_php\nOWNER,500\nIND,100\nSTRANGER,400\n"
    m.accumulation = passing_on.accumulate(m.officer, m.second, keys=keys, basis=TEXT)
    replay.run(moment("2026-06-15 12:00"))
    assert not (held := list(DutyRecord.objects.exclude(state="done").values_list("title", "reasons"))), held
    m.imem_period, m.wesm_period = (MarketPeriod.objects.get(market=each, name=MAY) for each in ("IMEM", "WESM"))
    m.imem_run, m.wesm_run = (
        Run.objects.get(market_period=each, kind="final") for each in (m.imem_period, m.wesm_period)
    )
    m.result = m.imem_run.results.get(participant=m.owner)
    m.statement = m.owner.documents.get(market="IMEM", kind="final")
    must_run.designate(("GEN", "2026-06-10", 1, 2, "yes"), now=EARLIER)
    order = {"declarer_id": m.generator.pk, "file": file(".csv", form), "cause": "metering", "note": TEXT}
    m.order = prepare_order(m.imem_period, **order, by=m.officer, now=EARLIER)


def _money(m):
    by = {"by": m.officer, "now": EARLIER}
    payouts.collect("STRANGER", 100_000, "2026-06-24")
    payouts.give_account("GEN", by=m.officer, approver=m.second)
    prepare_payouts("IMEM", now=EARLIER)
    m.payout = Payout.objects.get()
    approval.approve(m.payout.approval, by=m.second, now=EARLIER)
    transfers.make_file(m.payout, **by)
    transfers.confirm(m.payout, transfers=transfers.transfers_of(m.payout), paid_at=EARLIER, bank_reference=TEXT, **by)
    m.share = m.payout.shares.get(participant=m.generator)
    market.run_duties(EARLIER, skip=set(agenda.DUTIES) - {"collection", "call_deadline", "deliver_statement"})
    m.credit, _ = receive_credit(
        source="bank", reference=TEXT, amount=Decimal(250), narrative=TEXT, received_at=EARLIER, now=EARLIER
    )
    m.cheque = payments.record(m.stranger, number=TEXT[:30], bank=TEXT, by=m.officer, now=START)
    payments.approve(m.cheque, by=m.second)
    payments.bounce(m.cheque, by=m.officer, approver=m.second, now=EARLIER)
    m.cash_only = m.stranger.cash_only_spells.get()
    refund = {"market": "EODPS", "purpose": "account", "amount": Decimal(100), "pay_to": TEXT}
    m.refund = ask_for_refund(participant=m.owner, **refund, by=m.trader, now=EARLIER)
    m.assessment = open_assessment(m.owner, **by)


def _cases(m):
    by = {"by": m.trader, "now": EARLIER}
    m.dispute = lodge(m.bill.lines.earliest("id"), grounds=TEXT, attachments=[file()], **by)
    m.attachment = Attachment.objects.latest("id")
    m.event = events.give_notice(m.owner, kind="force_majeure", ground=1, starts_at=EARLIER, extent=TEXT, **by)
    m.offer = terms.make_offer(m.grid, by=m.officer, approver=m.second)
    m.contract = terms.load_contract(m.owner, Period(2026, 9))
    m.inspection = schedule_inspection(
        participant=m.owner, scheduled_at=NOW + 7 * DAY, inspector=TEXT, purpose=TEXT, by=m.officer, now=EARLIER
    )
    m.application = accreditation.send_letter(name=TEXT, address=TEXT, contact_name=TEXT, host=m.owner)
    Application.objects.filter(pk=m.application.pk).update(referred=True)
    m.notice = notify(m.owner, kind="example", subject=TEXT, body=TEXT, legal=True, now=EARLIER)


def _surplus(m):
    distribute(m.accumulation, by=m.officer, now=EARLIER)
    m.obligation = Obligation.objects.get(accumulation=m.accumulation, debtor=m.owner, creditor=None)
    consumption = file(".csv", passing_on.CONSUMPTION.replace("0077002", "=SUM(A1)").encode())
    m.flow_back = start_for_obligation(m.obligation, uploads=[consumption], by=m.trader, now=EARLIER)
    work_out(m.flow_back, now=EARLIER)


def _set_up(m):
    by = {"by": m.officer, "now": EARLIER}
    m.holiday = Holiday.objects.create(date=date(2026, 8, 21), name=TEXT)
    m.meter = InstalledMeter.objects.create(
        participant=m.owner, kind="official", serial=TEXT, minutes=60, provider=TEXT, from_date=DELIVERY
    )
    m.upload = receive(table=TABLES["holidays"], name=f"{TEXT}.csv", content=b"date,name\n2026-08-31,=SUM(A1)", **by)
    m.audit = ask_for_audit(**by)
    m.feed_secret = renew_feed(m.trader, now=EARLIER).split("/")[-1].removesuffix(".ics")
    m.api_tokens = {
        name: make_token(user.participant, name=TEXT, scope="act", by=user, now=EARLIER)
        for name, user in m.users.items()
        if user.role == Role.PARTICIPANT_ADMIN
    }
    m.meter_export = receive_export(file=file(".csv", b"Time,=SUM(A1)\n2026-06-20 01:00,5\n2026-06-20 02:00,6"), **by)
    m.duty = DutyRecord.objects.earliest("id")
    link = issue_link(m.users["viewer"], subject=TEXT, opening=TEXT, life=DAY, **by)
    m.password_secret = link.split("/")[-2]
