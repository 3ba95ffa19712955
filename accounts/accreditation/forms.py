"""The forms of an application."""

import uuid

from django import forms

from accounts.accreditation.files import LIMITS
from accounts.accreditation.models import Application, ProducerContract
from accounts.attachments import AttachmentField
from accounts.forms import CodeField, KilowattField
from accounts.models import Agreement, Grid, Participant
from core.uploads import SheetField
from core.web import DayField


class UtilityField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Participant) -> str:
        return obj.name


class PhaseForm(forms.Form):
    phase = forms.TypedChoiceField(choices=Agreement.Phase.choices, coerce=int, widget=forms.RadioSelect)


class ApplicantForm(PhaseForm):
    name = forms.CharField(label="Company name", max_length=200)
    address = forms.CharField(max_length=500, widget=forms.Textarea(attrs={"rows": 2}))
    tin = forms.CharField(label="TIN", max_length=30, required=False)
    email = forms.EmailField(max_length=254, help_text="News of the application goes here.")
    kind = forms.ChoiceField(label="Category", choices=Application.Kind.choices, widget=forms.RadioSelect)
    grid = forms.ModelChoiceField(Grid.objects.all())
    host = UtilityField(
        Participant.objects.filter(kind=Participant.Kind.DISTRIBUTION_UTILITY).order_by("name"),
        label="Host utility",
        required=False,
        help_text="The distribution utility in whose franchise area the site lies, if any.",
    )
    from_date = DayField(label="Intended first day")

    field_order = [
        *("name", "address", "tin", "contact_name", "email", "phone"),
        *("kind", "phase", "grid", "host", "from_date"),
    ]


class LetterForm(ApplicantForm):
    contact_name = forms.CharField(label="Contact person", max_length=200)
    phone = forms.CharField(max_length=40, required=False)
    letter = forms.CharField(
        label="Letter of intent",
        max_length=4000,
        widget=forms.Textarea(attrs={"rows": 4}),
        help_text="That the company wishes to join, and a few words on its load and its generating sets.",
    )
    file = AttachmentField(label="Signed letter", required=False)


class OnlineLetterForm(LetterForm):
    secret = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4)


class PaperLetterForm(LetterForm):
    received_date = DayField(label="Received on")
    letter = forms.CharField(label="Summary", max_length=4000, required=False, widget=forms.Textarea(attrs={"rows": 3}))
    file = AttachmentField(label="Scan of the letter")


class CategoryForm(ApplicantForm):
    code = CodeField(label="Participant code", help_text="Its short name in files and payment references.")
    registered = forms.BooleanField(
        label="The applicant is the participant already registered with this code", required=False
    )

    field_order = ["code", "registered", *ApplicantForm.field_order]


class SheetForm(forms.Form):
    file = SheetField(limits=LIMITS, help_text="It replaces any sent before.")


class ContractForm(forms.Form):
    kind = forms.ChoiceField(choices=ProducerContract.Kind.choices, widget=forms.RadioSelect)
    counterparty = forms.CharField(label="With whom", max_length=200)
    to_date = DayField(label="Last day")
    file = AttachmentField(label="Copy of the contract")


class CapabilityForm(forms.Form):
    tested_date = DayField(label="Tested on")
    dependable_kw = KilowattField(label="Dependable self-generation, kW")
    file = AttachmentField(label="Test report", required=False)


class QualificationForm(forms.Form):
    from_date = DayField(label="In force from", help_text="The MBA rests on the 24 months before this one.")
    to_date = DayField(label="Last day")
    facility_limit_kw = KilowattField(
        label="Facility limit, kW", required=False, help_text="The most that its own and the grid's facilities carry."
    )
    charges = forms.CharField(
        label="Recurring charges",
        max_length=2000,
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text="The service provider's fees, as the MOA should state them (IRR 2g).",
    )


class HostApprovalForm(forms.Form):
    host_limit_kw = KilowattField(
        label="Limit of your facilities, kW", required=False, help_text="If it is below the MBA, it becomes the MBA."
    )
    note = forms.CharField(
        label="Conditions",
        max_length=2000,
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text="Printed in the MOA.",
    )
    file = AttachmentField(label="Your service agreement with the customer", required=False)


class OrderForm(forms.Form):
    reference = forms.CharField(label="Case or order number", max_length=100)
    order_date = DayField(label="Dated")
    file = AttachmentField(label="Copy of the order")


class SignedCopyForm(forms.Form):
    signed_date = DayField(label="Last signed on")
    file = AttachmentField(label="Signed copy")


class AdministratorForm(forms.Form):
    name = forms.CharField(label="Full name", max_length=200)
    email = forms.EmailField(max_length=254)
    username = forms.CharField(max_length=150)
