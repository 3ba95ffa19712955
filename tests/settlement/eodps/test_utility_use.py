"""The customer won 3,000 kW at 5.00 in hour 10 and drew 1,000 kWh. The grid rate is 6.75 and the spot price 6.00."""

from decimal import Decimal

import pytest
from django.urls import reverse

from core import approval
from core.errors import RefusedError
from core.hours import DAY, at
from core.models import Approval
from ledger.selectors import balance
from settlement.eodps.services import events
from settlement.eodps.services.utility_use import record_use
from tests.support import market
from tests.support.cases import BILLED, state_june
from tests.support.market import DELIVERY

LATER = BILLED + DAY


@pytest.fixture
def use(embedded, officer):
    market.bill_a_day(embedded, kwh=1000)

    def record(kwh, *, hour=10, by=officer):
        return record_use(embedded, DELIVERY, kwh_by_hour={hour: Decimal(kwh)}, evidence="Feeder.", by=by, now=LATER)

    return record


@pytest.mark.usefixtures("use")
def test_the_utility_pays_the_off_slot_rate_and_the_customer_its_contract(
    client, set_clock, embedded, utility, officer, second_officer
):
    set_clock(LATER)
    client.force_login(officer)
    url = f"{reverse('admin:record_utility_use')}?customer={embedded.pk}&date="
    assert "is not known: no reading" in client.get(f"{url}{DELIVERY + DAY}").text
    client.post(f"{url}{DELIVERY}", {"hour_10": "1500.5", "evidence": "Feeder meter."})
    request = Approval.objects.get(kind="utility_use")
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(request, by=officer, now=LATER)
    approval.approve(request, by=second_officer, now=LATER)

    charge = utility.documents.get(kind="charge")
    assert (charge.total, charge.lines.get().clause) == (Decimal("-10128.38"), "E-ODPS IRR 17i")
    assert charge.number in client.get(reverse("admin:eodps_utilityuse_changelist")).text
    assert "Off-slot rate" in client.get(reverse("admin:document", args=[charge.pk])).text
    assert state_june(utility).closing_balance == charge.total
    assert balance(embedded, market="EODPS") == 85_000


def test_no_more_than_the_award_left_undrawn_is_billed(use, second_officer):
    with pytest.raises(RefusedError, match=r"Hour 11: 1 kWh is more than the 0 kWh"):
        use(1, hour=11)
    first = use(1500)
    with pytest.raises(RefusedError, match="more than the 500 kWh"):
        use("500.001")
    use(500)
    approval.reject(first, by=second_officer, now=LATER)
    use(1500)


def test_changeover_uses_up_the_award_too(use, embedded):
    market.load_readings(embedded, {10: 1000, 11: 700}, now=BILLED)
    with pytest.raises(RefusedError, match="more than the 1,300 kWh"):
        use(1301)


def test_what_an_event_relieved_meanwhile_cannot_be_billed(client, use, embedded, officer, second_officer):
    request = use(100)
    (event,) = events.declare(
        customers=[embedded], kind="supply_failure", starts_at=at(DELIVERY, 9), extent="Trip.", by=officer, now=LATER
    )
    client.force_login(officer)
    assert "falls within these hours" in client.get(reverse("admin:event", args=[event.pk])).text
    with pytest.raises(RefusedError, match="more than the 0 kWh"):
        approval.approve(request, by=second_officer, now=LATER)


def test_the_amount_approved_is_the_amount_prepared(use, embedded, second_officer):
    request = use(100)
    market.load_prices(embedded.grid, "9.00", now=LATER)
    with pytest.raises(RefusedError, match=r"now comes to ₱900\.00"):
        approval.approve(request, by=second_officer, now=LATER)


def test_only_staff_record_it(use, utility):
    with pytest.raises(RefusedError, match="role"):
        use(100, by=market.make_user("du", participant=utility))
