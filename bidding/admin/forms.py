"""The forms of the auction's staff pages."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms

from bidding.admin.hour_grid import GridColumn, HourGridForm
from bidding.rules import bulletins as rules
from bidding.selectors.board import BoardDay
from bidding.services.bulletins import OfferedHour
from core.templatetags.tuos import weekday


class BulletinForm(HourGridForm):
    columns = (
        GridColumn("capacity_kw", "Capacity", "kW", 3, rules.MOST_CAPACITY_KW),
        GridColumn("marginal_cost", "Marginal cost", "₱/kWh", 6, rules.MOST_MARGINAL_COST),
        GridColumn("loss_pct", "Line loss", "%", 6, rules.MOST_LOSS_PCT),
        GridColumn("markup_pct", "Mark-up", "%", 6, rules.MOST_MARKUP_PCT),
    )

    also = forms.TypedMultipleChoiceField(
        label="Use the same figures for",
        coerce=date.fromisoformat,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"invalid_choice": "%(value)s can no longer be changed. Check the days and save again."},
    )

    def __init__(self, *args: Any, other_days: Sequence[BoardDay] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        also: Any = self.fields["also"]
        also.choices = [(str(day.delivery_date), _choice_label(day)) for day in other_days if day.is_editable]

    def clean(self) -> None:
        super().clean()
        if not self.errors and not self.filled_hours():
            raise forms.ValidationError("Fill in at least one hour.")

    def offered_hours(self) -> list[OfferedHour]:
        return [OfferedHour(hour, *numbers) for hour, numbers in self.filled_hours().items()]


def _choice_label(day: BoardDay) -> str:
    effect = " (overwrites its draft)" if day.unpublished else " (amends it)" if day.published else ""
    return weekday(day.delivery_date) + effect
