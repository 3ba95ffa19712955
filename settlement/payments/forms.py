"""Fields that the staff's and the portal's payment forms share."""

from decimal import Decimal
from typing import Any

from django import forms

from core.money import CENTAVO, ZERO
from core.sheets import parse_number


class PesoField(forms.DecimalField):
    """An amount as people write it, such as ₱1,250.50."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def __init__(self, *, min_value: Decimal = CENTAVO, **options: Any) -> None:
        super().__init__(min_value=min_value, max_digits=16, decimal_places=2, **options)

    def to_python(self, value: Any) -> Any:
        if not (text := str(value or "").strip()):
            return None
        try:
            return parse_number(text)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class ChargeField(PesoField):
    """A charge, where blank is none."""

    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=ZERO, required=False, **options)

    def to_python(self, value: Any) -> Any:
        return super().to_python(value) or ZERO


def pay_to_field() -> forms.CharField:
    return forms.CharField(
        widget=forms.Textarea(attrs={"rows": 3}),
        max_length=500,
        help_text="The bank, the account's name and its number.",
    )
