"""The forms of declarations, estimates and generation rates."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from django import forms

from core.hours import Period, Slot, format_slots
from core.uploads import SheetField
from core.web import MomentField
from metering.forms import NumberField
from metering.models import Cause
from settlement.imem.declaration_file import LIMITS, blank_form
from settlement.imem.rules.estimates import Estimate, Proposal
from settlement.imem.rules.market import Member

MOST_MWH = 10**9
MOST_ESTIMATED_HOURS = 16 * 24  # two fields each, and Django takes 1,000 in a request


class DeclarationField(SheetField):
    def __init__(self, *, template: bytes = b"") -> None:
        super().__init__(label="Declaration file", help_text="Appendix A as", limits=LIMITS, template=template)


class FileForm(forms.Form):
    file = DeclarationField()


def _choice_of(members: Iterable[Member], label: str) -> forms.TypedChoiceField:
    choices = [("", "Choose"), *((each.id, str(each)) for each in members)]
    return forms.TypedChoiceField(label=label, coerce=int, choices=choices)


class DeclarerFileForm(FileForm):
    file = DeclarationField(template=blank_form())

    def __init__(self, *args: Any, declarers: Iterable[Member], **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields = {"declarer_id": _choice_of(declarers, "Declarer"), **self.fields}


class EmailedForm(DeclarerFileForm):
    received_at = MomentField(label="The email arrived at", help_text="This decides whether it is on time.")


class OrderForm(DeclarerFileForm):
    cause = forms.ChoiceField(choices=[(each.value, each.label) for each in (Cause.OPERATOR_ERROR, Cause.DISPUTE)])
    note = forms.CharField(
        label="Reason", widget=forms.Textarea(attrs={"rows": 3}), max_length=2000, help_text="The declarer sees it."
    )


def _rate_field() -> NumberField:
    return NumberField(label="Generation rate, ₱/kWh", min_value=Decimal("0.0001"), max_value=100, decimal_places=6)


class RateForm(forms.Form):
    """It names its period, so that a page left open past the deadline cannot file for the next."""

    period = forms.RegexField(r"^2[01]\d\d-(0[1-9]|1[0-2])$", widget=forms.HiddenInput)
    php_per_kwh = _rate_field()

    def clean_period(self) -> Period:
        return Period.parse(self.cleaned_data["period"])


class NeaRateForm(forms.Form):
    php_per_kwh = _rate_field()
    note = forms.CharField(label="Source", max_length=500, help_text="NEA's letter or email, with its date.")

    def __init__(self, *args: Any, utilities: Iterable[Member], **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields = {"utility_id": _choice_of(utilities, "Utility"), **self.fields}


class EstimateForm(forms.Form):
    reason = forms.CharField(max_length=500, help_text="Why the real quantities cannot be had in time.")

    def __init__(self, *args: Any, proposals: Mapping[Slot, Proposal | None], **options: Any) -> None:
        super().__init__(*args, **options)
        self.proposals = dict(list(proposals.items())[:MOST_ESTIMATED_HOURS])
        for slot, proposal in self.proposals.items():
            for column, name in enumerate(self._names(slot)):
                label = f"{('Metered', 'Adjusted')[column]}, {format_slots([slot])}"
                self.fields[name] = NumberField(
                    label=label,
                    required=False,
                    initial=proposal.estimate[column] if proposal else None,
                    min_value=-MOST_MWH,
                    max_value=MOST_MWH,
                    decimal_places=6,
                    widget=forms.TextInput({"aria-label": label, "autocomplete": "off"}),
                )

    @staticmethod
    def _names(slot: Slot) -> tuple[str, str]:
        return f"metered_{slot[0]}_{slot[1]}", f"adjusted_{slot[0]}_{slot[1]}"

    def rows(self) -> list[tuple[Slot, list[forms.BoundField], Proposal | None]]:
        return [(slot, [self[name] for name in self._names(slot)], each) for slot, each in self.proposals.items()]

    def clean(self) -> dict[str, Any]:
        """An hour left blank is not estimated. A blank adjusted quantity is the metered one, as in a file."""
        estimates = {}
        for slot in self.proposals:
            names = self._names(slot)
            metered, adjusted = (self.cleaned_data.pop(name, None) for name in names)
            if metered is not None:
                estimates[slot] = Estimate(metered, metered if adjusted is None else adjusted)
            elif adjusted is not None and names[0] not in self.errors:
                self.add_error(names[0], "Give this too, or clear both to leave the hour out.")
        return self.cleaned_data | {"estimates": estimates}
