"""The 24-hour grid in which staff type a bulletin or a faxed bid."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar

from django import forms

from core.hours import HOURS
from core.money import plain
from core.sheets import parse_number


@dataclass(frozen=True)
class GridColumn:
    name: str
    label: str
    unit: str
    places: int
    most: int


class CellField(forms.CharField):
    """A number as a spreadsheet shows it, such as 8,000, ₱3.80 or 5%."""

    def __init__(self, column: GridColumn, hour: int) -> None:
        label = f"{column.label}, hour {hour}"
        widget = forms.TextInput({"aria-label": label, "inputmode": "decimal", "autocomplete": "off"})
        super().__init__(label=label, required=False, widget=widget)
        self.column = column

    def clean(self, value: Any) -> Decimal | None:
        text, column = super().clean(value), self.column
        if not text:
            return None
        try:
            number = parse_number(text.removesuffix("%") or text if column.unit == "%" else text)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
        if not 0 <= number <= column.most:
            raise forms.ValidationError(f"Give a number from 0 to {column.most:,}.")
        if number != round(number, column.places):
            raise forms.ValidationError(f"Give up to {column.places} decimals.")
        return number


class HourGridForm(forms.Form):
    """An hour is either filled in or left blank. Subclasses name the columns."""

    columns: ClassVar[Sequence[GridColumn]]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.update({f"{each.name}_{hour}": CellField(each, hour) for hour in HOURS for each in self.columns})

    @classmethod
    def cells_of(cls, rows: Iterable[Any]) -> dict[str, str]:
        """Return the cells' texts for rows that have an `hour` and an attribute for each column."""
        return {f"{each.name}_{row.hour}": plain(getattr(row, each.name)) for row in rows for each in cls.columns}

    def clean(self) -> None:
        for hour in HOURS:
            names = self._names(hour)
            blank = [name for name in names if name not in self.errors and self.cleaned_data[name] is None]
            if len(blank) < len(names):
                for name in blank:
                    self.add_error(name, "Fill this in, or clear the hour.")

    def rows(self) -> list[tuple[int, list[forms.BoundField]]]:
        return [(hour, [self[name] for name in self._names(hour)]) for hour in HOURS]

    def faulty_cells(self) -> list[forms.BoundField]:
        return [cell for _, cells in self.rows() for cell in cells if cell.errors]

    def filled_hours(self) -> dict[int, list[Decimal]]:
        """Return the numbers of each hour that is whole and sound, even if the rest of the form is not."""
        self.is_valid()
        rows: dict[int, list[Any]] = {hour: [self.cleaned_data.get(n) for n in self._names(hour)] for hour in HOURS}
        return {hour: numbers for hour, numbers in rows.items() if None not in numbers}

    def _names(self, hour: int) -> list[str]:
        return [f"{column.name}_{hour}" for column in self.columns]
