from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.models import Role
from core import approval
from core.errors import RefusedError
from core.hours import at
from core.models import Approval, DutyRecord
from settlement.eodps.charges.hooks import missing_wheeling_rates
from settlement.eodps.charges.models import ChargeRate
from settlement.eodps.charges.services import propose_rate
from tests.support import market
from tests.support.market import DELIVERY, START, moment

JUNE_26, JULY_26 = moment("2026-06-26 12:00"), moment("2026-07-26 12:00")


def propose(kind, php, basis="drawn", *, from_date=date(2026, 1, 1), by=None, **fields):
    terms = {"php_per_unit": Decimal(php), "basis": basis, "reference": "Example ERC case 1", "from_date": from_date}
    return propose_rate(kind=kind, by=by, now=START, **terms, **fields)


def set_rate(*args, **fields):
    approval.approve(propose(*args, **fields), by=None, now=START)


def statement(participant, period="2026-06"):
    return participant.documents.get(kind="statement", period=period)


def apart(participant, period="2026-06"):
    lines = statement(participant, period).lines.filter(section__in=["others", "receivable"])
    return {line.code: str(line.amount) for line in lines}


def test_charges_stand_outside_the_customers_total_and_the_utility_is_owed_its_part(client, embedded, utility, rival):
    set_rate("wheeling", "0.4512", utility=utility, franchise_tax_pct=Decimal("0.75"))
    set_rate("line_loss", "0.1200", utility=utility)
    set_rate("capacity", "12.50", "demand", customer=embedded)
    set_rate("transmission", "0.8000", payee="Example Transmission")
    set_rate("provider_fee", "2500", "month", payee="Example Portal")
    market.bill_a_day(embedded, kwh=2900)
    market.run_duties(JUNE_26)

    hosts_part = {"wheeling": "1308.48", "franchise_tax": "9.81", "line_loss": "348.00", "capacity": "37500.00"}
    others = {"transmission": "-2320.00", "provider_fee": "-2500.00"}
    assert apart(embedded) == {code: f"-{amount}" for code, amount in hosts_part.items()} | others
    assert apart(utility) == hosts_part
    assert apart(rival) == {"provider_fee": "-2500.00"}
    assert (statement(embedded).closing_balance, statement(utility).closing_balance) == (85_000, 0)
    client.force_login(market.make_user("host", participant=utility))
    page = client.get(statement(utility).get_absolute_url()).text
    for expected in ("Wheeling charge, owed by Example Paper", "2,900 kWh billed × ₱0.4512", "IRR 17d-e", "ERC case 1"):
        assert expected in page


def test_the_capacity_charge_is_due_on_an_award_that_goes_unused(embedded, utility):
    set_rate("wheeling", "0.45", utility=utility)
    set_rate("capacity", "0.20", "contracted", customer=embedded)
    market.bill_a_day(embedded, kwh=0)
    market.run_duties(JUNE_26)

    assert apart(embedded) == {"capacity": "-600.00"}


def test_energy_relieved_by_an_event_bears_no_capacity_charge(embedded):
    set_rate("capacity", "0.20", "contracted", customer=embedded)
    market.load_rows(
        "events", "participant,kind,date,from_hour,to_hour", [("PAPER", "force_majeure", DELIVERY, 10, 10)]
    )
    market.bill_a_day(embedded, kwh=1000)
    market.run_duties(JUNE_26)

    assert apart(embedded) == {"capacity": "-200.00"}


def test_each_day_takes_its_own_rate_and_a_customers_own_prevails(embedded, utility):
    set_rate("wheeling", "0.30", customer=embedded)
    set_rate("wheeling", "0.50", utility=utility, from_date=DELIVERY)
    set_rate("line_loss", "0.10", utility=utility, from_date=DELIVERY)
    set_rate("line_loss", "0.90", utility=utility, from_date=date(2026, 6, 4))
    set_rate("provider_fee", "1000", "month", payee="Example Portal")
    set_rate("provider_fee", "2000", "month", payee="Example Portal", from_date=date(2026, 6, 1))
    set_rate("provider_fee", "0", "month", payee="Example Portal", from_date=date(2026, 6, 21))
    market.bill_a_day(embedded)
    market.run_duties(JUNE_26)

    assert apart(embedded) == {"wheeling": "-900.00", "line_loss": "-300.00", "provider_fee": "-1483.87"}
    fee = statement(embedded).lines.get(code="provider_fee")
    assert fee.formula == "₱1,000.00 a month × 6/31 days + ₱2,000.00 a month × 20/31 days."


def test_a_corrected_reading_corrects_the_charge_at_the_rate_of_its_day(embedded, utility, officer):
    set_rate("wheeling", "0.50", utility=utility)
    set_rate("wheeling", "0.90", utility=utility, from_date=date(2026, 6, 26))
    market.bill_a_day(embedded)
    market.run_duties(JUNE_26)
    market.load_readings(embedded, {10: 2800}, now=JUNE_26)
    market.run_duties(JUNE_26)
    market.approve_all(by=officer, now=JUNE_26)
    market.pay(embedded, 1, now=JUNE_26)
    market.run_duties(JULY_26)

    assert (apart(embedded, "2026-07"), apart(utility, "2026-07")) == ({"wheeling": "100.00"}, {"wheeling": "-100.00"})


def test_a_utilitys_statement_waits_for_a_customer_that_owes_it(embedded, utility, bulletin):
    set_rate("wheeling", "0.50", utility=utility)
    market.bid(embedded)
    market.run_duties(JUNE_26)

    assert f"{utility}: waits for the statement of PAPER." in DutyRecord.objects.get(duty="eodps_statements").reasons
    assert not utility.documents.exists()


def test_a_missing_wheeling_rate_is_told_to_staff_and_on_the_statement(embedded, utility):
    market.bill_a_day(embedded)
    assert [each.title for each in missing_wheeling_rates(START)] == [f"Enter the wheeling rate of {utility.name}"]
    market.run_duties(JUNE_26)
    assert "No wheeling rate" in statement(embedded).remarks[0]

    set_rate("wheeling", "0", utility=utility, from_date=date(2026, 6, 26))
    assert not list(missing_wheeling_rates(JUNE_26))


def test_a_rate_takes_a_second_officer_and_is_told_to_those_concerned(
    client, set_clock, officer, second_officer, embedded, utility, rival
):
    set_clock(at(DELIVERY))
    client.force_login(officer)
    form = {"kind": "wheeling", "utility": utility.pk, "from_date": "2026-06-01", "php_per_unit": "0.4512"}
    form |= {"basis": "drawn", "franchise_tax_pct": "0.75", "reference": "Example ERC case 1"}

    assert "₱0.4512 per kWh billed" in client.post(reverse("admin:new_charge_rate"), form, follow=True).text
    assert not ChargeRate.objects.exists()
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(Approval.objects.get(), by=officer, now=START)
    approval.approve(Approval.objects.get(), by=second_officer, now=START)

    assert "plus 0.75% franchise tax" in client.get(reverse("admin:charges_chargerate_changelist")).text
    assert [each.notices.filter(kind="charge_rate").count() for each in (embedded, utility, rival)] == [1, 1, 0]
    for participant, shown in [(embedded, True), (utility, True), (rival, False)]:
        client.force_login(market.make_user(participant.code, participant=participant))
        assert ("Example ERC case 1" in client.get(reverse("account")).text) == shown
    client.force_login(market.make_user("auditor", Role.AUDITOR))
    assert client.post(reverse("admin:new_charge_rate"), form).status_code == 403


def test_a_rate_that_does_not_fit_its_charge_is_refused_with_the_reason(embedded, utility, rival):
    for reason, kind, fields in [
        ("Choose the utility", "wheeling", {"customer": rival}),
        ("is not embedded in", "wheeling", {"customer": rival, "utility": utility}),
        ("owed to the utility itself", "wheeling", {"utility": utility, "payee": "Another"}),
        ("for one customer", "capacity", {"utility": utility}),
        ("taken or not", "capacity", {"customer": embedded}),
        ("Say to whom", "market_fee", {}),
        ("Franchise tax goes only", "market_fee", {"payee": "Example Market", "franchise_tax_pct": Decimal(1)}),
    ]:
        with pytest.raises(RefusedError, match=reason):
            propose(kind, "1", **fields)


def test_a_rate_cannot_reach_into_a_period_whose_statements_are_out(embedded, utility):
    waiting = propose("wheeling", "0.50", utility=utility, from_date=date(2026, 6, 25))
    market.bill_a_day(embedded)
    market.run_duties(JUNE_26)

    with pytest.raises(RefusedError, match="26 Jun 2026 at the earliest"):
        approval.approve(waiting, by=None, now=JUNE_26)
    assert propose("wheeling", "0.50", utility=utility, from_date=date(2026, 6, 26)).state == "waiting"
