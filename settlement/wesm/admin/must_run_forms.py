"""The forms for designations, compliance and the owners of resources."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from accounts.models import Participant
from core.web import DayField
from metering.forms import NumberField
from settlement.wesm.selectors.must_run import generators
from settlement.wesm.services.designations import FINDINGS

ANSWERS = {"yes": True, "no": False}
CHOICES = [(answer, FINDINGS[complied]) for answer, complied in ANSWERS.items()]


def _note(*, required: bool, help_text: str) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 3})
    return forms.CharField(label="Reason", widget=widget, required=required, max_length=2000, help_text=help_text)


class DesignationForm(forms.Form):
    participant = forms.ModelChoiceField(generators(), label="Generator")
    day = DayField(label="Date")
    from_hour = forms.IntegerField(label="First hour", min_value=1, max_value=24, help_text="Hour 1 ends at 01:00.")
    to_hour = forms.IntegerField(label="Last hour", min_value=1, max_value=24)
    mwh = NumberField(
        label="MWh in each hour",
        min_value=0,
        max_value=10**6,
        decimal_places=6,
        help_text="For all of the generator's units together. 0 withdraws what stands for these hours.",
    )
    complied = forms.TypedChoiceField(
        label="Compliance",
        choices=[("", FINDINGS[None]), *CHOICES],
        coerce=ANSWERS.__getitem__,
        empty_value=None,
        required=False,
    )
    note = _note(required=True, help_text="The system operator's instruction. The generator will read it.")


class ComplianceForm(forms.Form):
    hours = forms.TypedMultipleChoiceField(coerce=int, error_messages={"required": "Tick at least one hour."})
    complied = forms.TypedChoiceField(
        label="In the hours ticked, the unit", choices=CHOICES, coerce=ANSWERS.__getitem__, widget=forms.RadioSelect
    )
    note = _note(
        required=False, help_text="Needed if it did not comply, or to change a finding. The generator reads it."
    )

    def __init__(self, *args: Any, hours: Sequence[int], **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["hours"].choices = [(hour, hour) for hour in hours]  # type: ignore[attr-defined]


class AllCompliedForm(forms.Form):
    seen = forms.IntegerField(widget=forms.HiddenInput)
    note = _note(required=True, help_text="What shows it, such as the system operator's report.")


class OwnersForm(forms.Form):
    """Each resource has a field named "owner_<resource>"."""

    from_date = DayField(
        label="A change of owner counts from", required=False, help_text="Leave it blank to correct a mistake."
    )

    def __init__(self, *args: Any, owners: Mapping[str, Participant | None], **options: Any) -> None:
        super().__init__(*args, **options)
        self._generators = {str(each.pk): each for each in generators()}
        choices = [("", "No owner yet"), *self._generators.items()]
        for resource, owner in owners.items():
            self.fields[f"owner_{resource}"] = forms.ChoiceField(
                choices=choices,
                required=False,
                initial=owner and owner.pk,
                widget=forms.Select({"aria-label": f"Owner of {resource}"}),
            )

    def clean(self) -> dict[str, Any]:
        from_date = self.cleaned_data.pop("from_date", None)
        owners = {name.removeprefix("owner_"): self._generators[pk] for name, pk in self.cleaned_data.items() if pk}
        return {"owners": owners, "from_date": from_date}
