"""The form for a grid's rates: named adjustments and discounts for all hours, and then each hour's own figures."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from django import forms

from core.money import ZERO
from core.web import DayField
from metering.forms import Column, HourGridForm, NumberField
from metering.models import Tariff
from metering.rules.tariffs import OTHER_ADJUSTMENTS, OTHER_DISCOUNTS, USUAL_ADJUSTMENTS, Rate, part_ranges

MOST = 100_000
CELLS_A_RATE = 3
NAMED_ROWS = {"adjustment": 6, "discount": 3}
UNNAMED = (OTHER_ADJUSTMENTS, OTHER_DISCOUNTS)


class TariffForm(HourGridForm):
    from_date = DayField(label="In force from")
    authority = forms.CharField(label="ERC approval", max_length=200, help_text="Its case number or order, and date.")
    columns = [
        column
        for days, name in ((Tariff.Days.MON_SAT, "Mon–Sat"), (Tariff.Days.SUN_HOLIDAY, "Sun, holiday"))
        for column in (
            Column(f"{days}_php_per_kwh", f"{name} rate", "₱/kWh", MOST),
            Column(f"{days}_adjustments", f"{name} other adjustments", "₱/kWh, signed", MOST, -MOST, required=False),
            Column(f"{days}_discounts", f"{name} other discounts", "₱/kWh", MOST, required=False),
        )
    ]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for kind, count in NAMED_ROWS.items():
            for number in range(1, count + 1):
                label = f"{kind.capitalize()} {number}"
                self.fields[f"{kind}_name_{number}"] = forms.CharField(
                    required=False, max_length=60, widget=forms.TextInput({"aria-label": f"{label}, name"})
                )
                self.fields[f"{kind}_{number}"] = NumberField(
                    required=False,
                    min_value=-MOST if kind == "adjustment" else 0,
                    max_value=MOST,
                    decimal_places=6,
                    widget=forms.TextInput({"aria-label": f"{label}, ₱/kWh", "inputmode": "decimal"}),
                )

    def named_rows(self) -> dict[str, list[tuple[forms.BoundField, forms.BoundField]]]:
        return {
            kind: [(self[f"{kind}_name_{number}"], self[f"{kind}_{number}"]) for number in range(1, count + 1)]
            for kind, count in NAMED_ROWS.items()
        }

    def gather(self, cells: dict[int, list[Any]]) -> dict[str, Any]:
        adjustments, discounts = self._named("adjustment"), self._named("discount")
        rates = []
        for days, start in zip(Tariff.Days.values, (0, CELLS_A_RATE), strict=True):
            for hour, row in cells.items():
                figures = (cell or ZERO for cell in row[start : start + CELLS_A_RATE])
                rates.append(Rate.of(days, hour, *figures, named_adjustments=adjustments, named_discounts=discounts))
        return {"rates": rates}

    def clean(self) -> dict[str, Any]:
        cleaned = super().clean()
        return {name: value for name, value in cleaned.items() if not name.startswith(tuple(NAMED_ROWS))}

    def _named(self, kind: str) -> dict[str, Decimal]:
        parts: dict[str, Decimal] = {}
        for name_field, value_field in self.named_rows()[kind]:
            name, value = self.cleaned_data[name_field.name], self.cleaned_data[value_field.name]
            if not value:
                continue
            if not name:
                self.add_error(name_field.name, f"Give this {kind} a name.")
            elif name.casefold() in map(str.casefold, (*parts, *UNNAMED)):
                self.add_error(name_field.name, "This name is taken. Give each its own.")
            else:
                parts[name] = value
        return parts


def copy_of(rates: Sequence[Rate]) -> dict[str, Any]:
    """Return the form's initial values. A named part that differs by hour goes into each hour's own figure."""
    flat = [part for part in part_ranges(rates) if part.lowest == part.highest and part.name not in UNNAMED]
    adjustments = {part.name: part.lowest for part in flat if not part.is_discount}
    discounts = {part.name: part.lowest for part in flat if part.is_discount}
    offered = [name for name in USUAL_ADJUSTMENTS.values() if name not in adjustments]
    initial: dict[str, Any] = {}
    for kind, names, values in (
        ("adjustment", [*adjustments, *offered], adjustments.values()),
        ("discount", list(discounts), discounts.values()),
    ):
        for number, (name, value) in enumerate(zip_longest(names, values), start=1):
            initial |= {f"{kind}_name_{number}": name, f"{kind}_{number}": value}
    for rate in rates:
        initial |= {
            f"{rate.days}_php_per_kwh_{rate.hour}": rate.php_per_kwh,
            f"{rate.days}_adjustments_{rate.hour}": rate.adjustments - sum(adjustments.values()),
            f"{rate.days}_discounts_{rate.hour}": rate.discounts - sum(discounts.values()),
        }
    return initial
