"""A tariff's adjustments and discounts by name (Resolution 2015-06, 9.1 e)."""

from decimal import Decimal

import pytest
from django.urls import reverse

from core.hours import HOURS, at
from core.models import Approval
from metering.models import Tariff
from metering.selectors.rates import tariff_on
from tests.support.market import DELIVERY, approve_all, load_rows

NOW = at(DELIVERY)
RATES = {f"{days}_php_per_kwh_{hour}": "4" for days in Tariff.Days.values for hour in HOURS}
TYPED = RATES | {
    "from_date": DELIVERY,
    "authority": "Example case 2",
    "adjustment_name_1": "GRAM",
    "adjustment_1": "0.3",
}


@pytest.fixture
def staff(client, officer, set_clock):
    set_clock(NOW)
    client.force_login(officer)
    return client


def test_named_parts_are_approved_by_name_add_up_and_are_copied_into_the_next_form(staff, grid, second_officer):
    url = reverse("admin:new_tariff", args=[grid.pk])
    named = {"adjustment_name_2": "ICERA", "adjustment_2": "-0.5", "discount_name_1": "Prompt", "discount_1": "0.1"}
    staff.post(url, TYPED | named | {"mon_sat_adjustments_10": "0.05"})
    assert "adjustments -0.15 including GRAM 0.3 and ICERA -0.5" in str(Approval.objects.get().facts)

    approve_all(by=second_officer, now=NOW)
    tariff = tariff_on(grid, DELIVERY)["mon_sat", 10]
    assert (tariff.grid_rate, tariff.rate.discount_parts) == (Decimal("3.85"), {"Prompt": Decimal("0.1")})
    assert "0.0000 to 0.0500, by hour" in staff.get(reverse("admin:tariffs")).text

    copied = {name: "" if value is None else value for name, value in staff.get(url).context["form"].initial.items()}
    assert "already in force" in staff.post(url, copied | {"from_date": DELIVERY, "authority": "Again"}).text


@pytest.mark.parametrize(("name", "error"), [("", "Give this adjustment a name"), ("gram", "This name is taken")])
def test_each_amount_needs_a_name_of_its_own(staff, grid, name, error):
    typed = TYPED | {"adjustment_name_2": name, "adjustment_2": "1"}

    assert error in staff.post(reverse("admin:new_tariff", args=[grid.pk]), typed).text
    assert not Approval.objects.exists()


def test_a_files_named_columns_add_to_its_adjustments(grid):
    heading = "grid,from,days,hour,php_per_kwh,adjustments,GRAM,ICERA,Host communities"
    for _ in range(2):
        load_rows("tariffs", heading, [("LUZ", DELIVERY, "mon_sat", 1, 4, "0.1", "0.2", "-0.4", None)])

    assert Tariff.objects.get().grid_rate == Decimal("3.9")
    assert Tariff.objects.get().rate.named_adjustments == {"GRAM": Decimal("0.2"), "ICERA": Decimal("-0.4")}
