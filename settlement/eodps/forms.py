"""The forms of an event, which the portal and the staff's pages share."""

from typing import Any

from django import forms

from accounts.attachments import AttachmentsField
from accounts.models import Agreement, Participant
from core.actions import NoteForm, ReasonForm
from core.fields import PRICE
from core.web import MinuteField
from settlement.eodps.models import Event


class NoticeForm(forms.Form):
    kind = forms.ChoiceField(
        label="Event",
        choices=Event.Kind.choices,
        widget=forms.RadioSelect,
        help_text="Force majeure is beyond either side's control. A failure to supply is NPC's want of capacity.",
    )
    ground = forms.TypedChoiceField(
        choices=[("", "—"), *((number, f"{number}. {label}") for number, label in Event.Ground.choices)],
        coerce=int,
        empty_value=None,
        required=False,
        help_text="For force majeure, from IRR 10b.",
    )
    starts_at = MinuteField(label="Began")
    ends_at = MinuteField(label="Ended", required=False, help_text="Leave blank while it lasts.")
    extent = forms.CharField(
        label="Nature and extent",
        widget=forms.Textarea(attrs={"rows": 4}),
        max_length=4000,
        help_text="What happened, and how far it keeps power from being supplied or taken.",
    )
    attachments = AttachmentsField()


def _customers() -> Any:
    return Participant.objects.filter(pk__in=Agreement.objects.values("participant"))


class FaxedNoticeForm(NoticeForm):
    participant = forms.ModelChoiceField(_customers(), label="Customer")
    field_order = ["participant"]


class DeclarationForm(NoticeForm):
    customers = forms.ModelMultipleChoiceField(_customers(), widget=forms.CheckboxSelectMultiple)
    advise = forms.BooleanField(
        label="Advise them to self-generate", required=False, help_text="For a failure to supply that has not ended."
    )
    field_order = ["customers", "kind", "ground", "starts_at", "ends_at", "extent", "advise"]

    def __init__(self, *args: Any, offered: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["customers"].queryset = offered  # type: ignore[attr-defined]


class CostForm(NoteForm):
    cost_basis = forms.ChoiceField(label="The alternative cost rests on", required=False)
    alternative_cost = forms.DecimalField(label="Alternative cost, ₱/kWh", min_value=0, required=False, **PRICE)
    under_maintenance = forms.BooleanField(label="Its generator was under maintenance", required=False)
    field_order = ["cost_basis", "alternative_cost", "under_maintenance"]

    def __init__(self, *args: Any, event: Event, **kwargs: Any) -> None:
        names = ("cost_basis", "alternative_cost", "under_maintenance")
        super().__init__(*args, **kwargs)
        self.initial = {name: getattr(event, name) for name in names}
        bases = dict(Event.CostBasis.choices)
        if event.participant.host_id is None:
            del bases[Event.CostBasis.UTILITY_CHARGE], self.fields["under_maintenance"]
        self.fields["cost_basis"].choices = [("", "Not known yet"), *bases.items()]  # type: ignore[attr-defined]


class ResumptionForm(forms.Form):
    ends_at = MinuteField(label="Resumed at")

    def __init__(self, *args: Any, others: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if others:
            label = f"Also for the {others} other customer{'s' * (others > 1)} that it was declared for"
            self.fields["for_all"] = forms.BooleanField(label=label, required=False)


class TimesForm(ReasonForm):
    starts_at = MinuteField(label="Began")
    ends_at = MinuteField(label="Ended", required=False, help_text="Leave blank while it lasts.")
    field_order = ["starts_at", "ends_at"]
