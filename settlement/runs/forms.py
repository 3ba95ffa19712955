"""The form of a membership."""

from typing import Any

from django import forms
from django.http import QueryDict

from core.hours import Period
from core.web import YEARS
from settlement.runs.models import Membership


class PeriodField(forms.CharField):
    widget = forms.TextInput(attrs={"type": "month", "placeholder": "2026-03"})

    def clean(self, value: Any) -> Period | None:
        if not (text := super().clean(value)):
            return None
        try:
            period = Period.parse(text)
        except ValueError:
            raise forms.ValidationError(f"'{text}' is not a billing period such as 2026-03.") from None
        if period.year not in YEARS:
            raise forms.ValidationError(f"Check the year: {period.year} cannot be right.")
        return period


class MembershipForm(forms.Form):
    from_period = PeriodField(label="First period", help_text="Named by the month it ends in.")
    to_period = PeriodField(label="Last period", required=False, help_text="Blank while it is a member.")


def membership_form(membership: Membership | None, market: str, data: QueryDict | None = None) -> MembershipForm:
    initial = {"from_period": membership.from_period, "to_period": membership.to_period} if membership else {}
    return MembershipForm(data, initial=initial, prefix=market)
