"""The 24-hour bid form. It checks only that a bid can be written down; the rules judge it on receipt."""

import uuid
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms

from bidding.rules.bids import BidHour
from bidding.rules.bulletins import OFFERED_DAYS
from bidding.services.bids import MOST_KW, MOST_PRICE
from core.hours import DAY, HOURS, days
from core.money import plain
from core.sheets import parse_number

DASHES = ("-", "–", "—")
INCOMPLETE = "incomplete"


class FigureField(forms.CharField):
    """A number as a person or a spreadsheet writes it. A dash is how a spreadsheet shows nothing."""

    def __init__(self, *, places: int, most: int) -> None:
        super().__init__(required=False)
        self.places, self.most = places, most

    def clean(self, value: Any) -> Decimal | None:
        text = super().clean(value)
        if not text or text in DASHES:
            return None
        try:
            number = parse_number(text)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
        if abs(number) > self.most:
            raise forms.ValidationError("This number is too large.")
        if number != round(number, self.places):
            raise forms.ValidationError(f"Use at most {self.places} decimals.")
        return number


# Shared by all forms, since a declared field is copied for each.
FIGURES: dict[str, forms.Field] = {
    f"{name}_{hour}": field
    for hour in HOURS
    for name, field in (("price", FigureField(places=4, most=MOST_PRICE)), ("kw", FigureField(places=3, most=MOST_KW)))
}


class KeyedForm(forms.Form):
    """Carries the key by which a form sent twice makes one bid."""

    form_key = forms.UUIDField(
        initial=uuid.uuid4,
        widget=forms.HiddenInput,
        error_messages=dict.fromkeys(("required", "invalid"), "The form arrived incomplete. Reload it and try again."),
    )


class BidForm(KeyedForm):
    def __init__(self, data: Any = None, *, delivery_date: date) -> None:
        super().__init__(data)
        self.delivery_date = delivery_date
        # Wider than the open dates: a day that closed while the form was open must still get its late receipt.
        nearby = days(delivery_date - OFFERED_DAYS * DAY, delivery_date + OFFERED_DAYS * DAY)
        self.fields["also"] = forms.TypedMultipleChoiceField(
            choices=[(str(day), day) for day in nearby], coerce=date.fromisoformat, required=False
        )
        self.fields |= FIGURES

    def clean(self) -> None:
        for hour in HOURS:
            price, kw = self._figures(hour)
            if self.has_error(f"price_{hour}") or self.has_error(f"kw_{hour}"):
                continue
            if price and kw is None:
                self.add_error(f"kw_{hour}", forms.ValidationError("Give the kW too.", INCOMPLETE))
            elif kw and price is None:
                self.add_error(f"price_{hour}", forms.ValidationError("Give the price too.", INCOMPLETE))

    def _figures(self, hour: int) -> tuple[Decimal | None, Decimal | None]:
        return self.cleaned_data.get(f"price_{hour}"), self.cleaned_data.get(f"kw_{hour}")

    @cached_property
    def hours(self) -> list[BidHour]:
        """The hours that can be read, even if others cannot. An hour of blanks or zeros is not bid for."""
        self.is_valid()
        figures = ((hour, *self._figures(hour)) for hour in HOURS)
        return [
            BidHour(hour, price, kw)
            for hour, price, kw in figures
            if price is not None and kw is not None and (price or kw)
        ]

    @property
    def delivery_dates(self) -> list[date]:
        """Nearest first, because its cut-off comes first."""
        self.is_valid()
        return sorted({self.delivery_date, *self.cleaned_data.get("also", ())})


def as_typed(hours: Iterable[BidHour]) -> dict[str, str]:
    """Return all 48 fields as they would be typed for a bid."""
    typed = {f"{name}_{hour}": "" for hour in HOURS for name in ("price", "kw")}
    for hour, price, kw in hours:
        typed[f"price_{hour}"] = f"{price:.2f}" if price == round(price, 2) else plain(price)
        typed[f"kw_{hour}"] = plain(kw)
    return typed
