"""The forms for participants, agreements and users."""

import re
from typing import Any

from django import forms
from django.utils.html import format_html

from accounts.attachments import AttachmentField
from accounts.models import Agreement, Grid, Participant, Role
from accounts.models.participants import SPOT_REGIONS
from accounts.models.users import PARTICIPANT_ROLES, ROLE_POWERS
from core.actions import ReasonForm
from core.areas import Market
from core.fields import POWER
from core.web import DayField


class CodeField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=40, **options)

    def clean(self, value: Any) -> str:
        code = str(super().clean(value)).upper()
        if not re.fullmatch(r"[A-Z0-9][A-Z0-9_.-]*", code):
            raise forms.ValidationError("Use letters, digits, hyphens, underscores and full stops, such as STEEL-2.")
        return code


class KilowattField(forms.DecimalField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=0, **POWER, **options)

    def prepare_value(self, value: Any) -> Any:
        return f"{value.normalize():f}" if hasattr(value, "normalize") else value


SPOT_REGION_CHOICES = [("", "No spot market"), *((code, f"{code} ({name})") for code, name in SPOT_REGIONS.items())]


class GridForm(forms.ModelForm):
    class Meta:
        model = Grid
        fields = ["code", "name", "spot_region"]
        help_texts = {"code": "Its short name in files. It cannot be changed later."}
        widgets = {"spot_region": forms.Select(choices=SPOT_REGION_CHOICES)}

    def clean_code(self) -> str:
        return CodeField().clean(self.cleaned_data["code"])

    def clean_name(self) -> str:
        """Pages and lists show a grid by its name alone."""
        name: str = self.cleaned_data["name"]
        if Grid.objects.filter(name__iexact=name).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("Another grid has this name.")
        return name


class ParticipantForm(forms.ModelForm):
    """Files and ledgers know a participant by its code, so that is given once."""

    code = CodeField(help_text="Its short name in files and payment references. It cannot be changed later.")
    markets = forms.MultipleChoiceField(choices=Market.choices, widget=forms.CheckboxSelectMultiple)

    class Meta:
        model = Participant
        fields = [
            *("code", "name", "kind", "grid", "markets", "host", "address", "tin", "email"),
            *("node", "portfolio", "supplier"),
        ]
        widgets = {"address": forms.Textarea(attrs={"rows": 3})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            del self.fields["code"]


class TermsForm(forms.Form):
    from_date = DayField(label="In force from")
    to_date = DayField(label="Last day")
    phase = forms.TypedChoiceField(choices=Agreement.Phase.choices, coerce=int)
    dependable_kw = KilowattField(label="Dependable self-generation, kW", required=False, help_text="For Phase I.")
    facility_limit_kw = KilowattField(
        label="Facility limit, kW",
        required=False,
        help_text="The most that its own, its utility's and the grid's facilities can carry.",
    )


class AgreementForm(TermsForm):
    participant = forms.ModelChoiceField(Participant.objects.filter(markets__contains=[Market.EODPS]))
    field_order = ["participant"]


class AmendmentForm(ReasonForm, TermsForm):
    pass


class TerminationForm(forms.Form):
    from_date = DayField(label="First day without the agreement")
    note = forms.CharField(label="Ground", widget=forms.Textarea(attrs={"rows": 3}), max_length=4000)


class DocumentForm(forms.Form):
    title = forms.CharField(label="What it is", max_length=200)
    file = AttachmentField()


class UserForm(forms.Form):
    """Offers a participant's roles or the operator's, never both."""

    name = forms.CharField(label="Full name", max_length=200)
    email = forms.EmailField(max_length=254)
    role = forms.ChoiceField(widget=forms.RadioSelect)
    grid = forms.ModelChoiceField(Grid.objects.all(), required=False, help_text="For an area office only.")

    def __init__(self, *args: Any, of_participant: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        roles = [
            (role.value, format_html("<span><strong>{}</strong>. {}</span>", role.label, ROLE_POWERS[role]))
            for role in Role
            if (role in PARTICIPANT_ROLES) == of_participant
        ]
        self.fields["role"] = forms.ChoiceField(choices=roles, widget=forms.RadioSelect)
        if of_participant:
            del self.fields["grid"]


class InvitationForm(UserForm):
    username = forms.CharField(max_length=150, help_text="What they will sign in as: letters, digits and @ . + - _")
    field_order = ["name", "email", "username"]
