"""Three small markets that between them have every kind of line. Each builder returns whose documents to check."""

from datetime import date
from decimal import Decimal

from core import approval
from core.hours import DAY, HOURS, at, days
from nss.services.accumulations import distribute
from settlement.eodps.charges.services import propose_rate
from settlement.eodps.services.utility_use import record_use
from settlement.payments.services.refunds import ask_for_refund
from settlement.services.memos import write_memo
from tests.support import imem, market, must_run, passing_on, payments, runs, terms, wesm
from tests.support.imem import JUNE, MAY, OPENED
from tests.support.market import DELIVERY, START, load_rows, moment

FORMULA = "=SUM(A1)"
DRAWN = {1: 3100, 2: "2900.5", 3: 1700, 4: 3045, 5: 3000, 6: 900, 9: 200, 10: 1000, 11: 500, 12: 800, 18: 41, 24: 3300}


def eodps(officer, second):
    """PAPER has an unfunded day with events, and memos. STEEL overdraws a term contract, and then does not pay."""
    host = market.make_participant("HOST", kind="distribution_utility")
    paper, steel = market.make_bidder("PAPER", kind="embedded_customer", host=host), market.make_bidder("STEEL")
    june = list(days(JUNE.first_date, JUNE.last_date))
    _set_charges(host, paper)
    terms.set_rate("18")
    terms.load_contract(steel, kwh=3000, price="4.1275")
    market.publish_bulletin(host.grid)
    market.load_tariff(host.grid)
    market.load_baseline(steel)
    load_rows("baselines", "participant,hour,kw,self_generation_kw", [("PAPER", hour, 40, 3500) for hour in HOURS])
    paid = [
        ("STEEL", "EODPS", "2026-05-26 09:00", "security", 2000, "A"),
        ("HOST", "EODPS", START, "account", 900, "B"),
    ]
    load_rows("payments", "participant,market,received_at,purpose,amount,reference", paid)
    cheque = payments.approve(payments.record(paper, "1000", by=officer), by=second)
    market.bid(paper, (1, 2, 4, 5, 10, 11, 12, 24), price="5.0125")
    market.bid(steel, (20,), kw=1000)
    market.load_prices(host.grid, "6.3333", days=june, now=at(JUNE.last_date, 24))
    market.load_prices(host.grid, "6.3333")
    events = [("PAPER", "supply_failure", DELIVERY, 10, 10, "9.5"), ("PAPER", "force_majeure", DELIVERY, 11, 11, None)]
    load_rows("events", "participant,kind,date,from_hour,to_hour,alternative_cost", events, now=at(DELIVERY, 24))
    market.load_readings(paper, DRAWN)
    market.load_readings(paper, {24: 300}, meter="generator")
    for dates in ([DELIVERY], june):
        market.load_readings(steel, {19: 400, 20: 1100, 21: 150}, days=dates)
    market.run_duties(at(DELIVERY, 32))
    later, bill = at(DELIVERY + 2 * DAY, 10), paper.documents.get(kind="daily")
    payments.bounce(cheque, by=officer, approver=second, now=later, bank_charges="200", late_charge="50")
    ask_for_refund(
        participant=host,
        market="EODPS",
        purpose="account",
        amount=Decimal(300),
        pay_to="Example Bank",
        by=officer,
        now=later,
    )
    record_use(paper, DELIVERY, kwh_by_hour={12: Decimal("100.5")}, evidence="Feeder meter.", by=officer, now=later)
    hand = {"ground": "error", "direction": "credit", "amount": Decimal("12.34"), "reason": "Agreed."}
    write_memo(bill, **hand, description=FORMULA, by=officer, now=later)
    for kwh, now in ((3400, later), (3350, later + DAY)):
        market.load_readings(paper, DRAWN | {1: kwh}, now=now)
        market.run_duties(now)
        market.approve_all(by=second, now=now)
    market.run_duties(moment("2026-07-26 12:00"))
    return paper, steel, host


def _set_charges(host, customer):
    for kind, php, basis, fields in (
        ("wheeling", "0.4512", "drawn", {"utility": host, "franchise_tax_pct": Decimal("0.75")}),
        ("line_loss", "0.12", "drawn", {"utility": host}),
        ("capacity", "12.5", "demand", {"customer": customer}),
        ("transmission", "0.8", "contracted", {"payee": "Example Transmission"}),
        ("provider_fee", "2500", "month", {"payee": "Example Portal", "from_date": date(2026, 6, 5)}),
    ):
        approved = {"from_date": date(2026, 1, 1), "reference": "Example ERC case 1"} | fields
        request = propose_rate(kind=kind, php_per_unit=Decimal(php), basis=basis, by=None, now=START, **approved)
        approval.approve(request, by=None, now=START)


def imem_market(officer, second):
    """NPC sells to DU, in whose network MALL curtails. May is corrected after its final statements."""
    npc, du, other = imem.make_member("NPC", "portfolio"), imem.make_member("DU"), imem.make_member("RIVAL")
    hydro, coal = (imem.make_member(code, "generator", portfolio=npc) for code in ("HYDRO", "COAL"))
    mall = imem.make_member("MALL", "embedded_curtailment", host=du)
    imem.set_rate("imem_fee_php_per_mwh", "10.125")
    imem.set_rate("bsp_lending_pct", "4.75")
    load_rows(
        "generation-rates", "utility,period,php_per_kwh", [("DU", "2026-04", 6), ("DU", "2026-05", "5.1")], now=OPENED
    )
    allocated = [("HYDRO", "DU", "2026-04-26", "2026-06-25", "1.03", -1)]
    load_rows("allocations", "generator,customer,from,to,generator_mw,customer_mw", allocated, now=OPENED)
    for period in (MAY, JUNE):
        mwh = {hydro: "3.1", coal: "2.007", du: "-3.3", other: "-1.717171", mall: "0.013"}
        imem.load_period(period, mwh, php_per_mwh=Decimal("3333.33"))
    runs.correct(du, "-6.5", received="2026-06-20")
    runs.correct(mall, "0.5", received="2026-06-20")
    imem.play("2026-07-07 12:00")
    return du, npc, mall


def wesm_market(officer, second):
    """GEN must run, and DWS settles for two members, one of which receives line rental. May is corrected."""
    gen, dws = wesm.make_member("GEN", "generator"), wesm.make_member("DWS", "default_supplier")
    rival, first, last = wesm.make_member("RIVAL"), *(wesm.make_member(code, supplier=dws) for code in ("IND1", "IND2"))
    wesm.set_rate("tbill_91_pct", 6)
    wesm.set_rate("tbill_91_pct", "5.875", "2026-06-10")
    wesm.set_rate("bsp_lending_pct", "4.75")
    wesm.load_history(("2026-04", 50_000, 5000))
    must_run.load_rates()
    must_run.designate(("GEN", "2026-06-03", 10, "2.5", "yes"), ("GEN", "2026-06-03", 11, 7, "no"))
    hours = {
        gen: wesm.hour(4, "3700.005"),
        rival: wesm.hour("-1.717171", "-1717.171", -30),
        first: wesm.hour(-1, -1000, "-2.345", -1),
        last: wesm.hour(-1, -1000, 5),
    }
    for period in (MAY, JUNE):
        wesm.load_period(period, hours)
    wesm.load_period(MAY, {first: wesm.hour(-2, -2000, -7)}, slots=MAY.slots[:1], received_at=moment("2026-06-20"))
    wesm.play("2026-07-07 12:00")
    keys = "participant,paid_php\nRIVAL,500\nIND1,200\n"
    distribute(passing_on.accumulate(officer, second, keys=keys), by=officer, now=moment("2026-07-08 09:00"))
    return dws, gen
