"""Forms that hold a number or more for each hour of a day."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django import forms

from core.hours import HOURS
from core.money import plain
from core.sheets import parse_number


class NumberField(forms.DecimalField):
    """A number as it is typed or pasted: "₱1,234.50" will do."""

    widget = forms.TextInput

    def to_python(self, value: Any) -> Any:
        if not str(value or "").strip():
            return None
        try:
            return Decimal(plain(parse_number(value)))
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None

    def prepare_value(self, value: Any) -> Any:
        return plain(value) if isinstance(value, Decimal) else value


class Column(NamedTuple):
    name: str
    label: str
    unit: str
    most: int
    least: int = 0
    required: bool = True


class HourGridForm(forms.Form):
    """Its cells are named "<column>_<hour>". metering/hour_grid.html draws them."""

    columns: Sequence[Column]

    def __init__(self, *args: Any, hours: Iterable[int] = HOURS, **options: Any) -> None:
        super().__init__(*args, **options)
        self.hours = list(hours)
        self.head = [self[name] for name in self.fields]
        for hour in self.hours:
            for column in self.columns:
                label = f"{column.label}, hour {hour}"
                self.fields[f"{column.name}_{hour}"] = NumberField(
                    label=label,
                    required=column.required,
                    min_value=column.least,
                    max_value=column.most,
                    decimal_places=6,
                    error_messages={"required": "Give a number."},
                    widget=forms.TextInput({"aria-label": label, "inputmode": "decimal", "autocomplete": "off"}),
                )

    def rows(self) -> list[tuple[int, list[forms.BoundField]]]:
        return [(hour, [self[f"{column.name}_{hour}"] for column in self.columns]) for hour in self.hours]

    def clean(self) -> dict[str, Any]:
        """Return the cells as the keywords of a service, in place of one keyword each."""
        if self.errors:
            return self.cleaned_data
        cells = {
            hour: [self.cleaned_data.pop(f"{column.name}_{hour}") for column in self.columns] for hour in self.hours
        }
        return self.cleaned_data | self.gather(cells)

    def gather(self, cells: dict[int, list[Any]]) -> dict[str, Any]:
        raise NotImplementedError
