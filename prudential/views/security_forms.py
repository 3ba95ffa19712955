"""The forms for exemptions, Average Exposure and an initial estimate."""

from django import forms

from accounts.attachments import AttachmentsField
from core.money import ZERO
from core.uploads import SheetField
from core.web import DayField
from prudential.models.security import Exemption
from prudential.services.assessment_files import LIMITS
from settlement.payments.forms import PesoField


def _reason() -> forms.CharField:
    return forms.CharField(
        label="Reason", widget=forms.Textarea(attrs={"rows": 3}), max_length=4000, help_text="It goes on the notice."
    )


class CancellationForm(forms.Form):
    from_date = DayField(label="From")
    note = _reason()


class ExemptionForm(CancellationForm):
    ground = forms.ChoiceField(choices=Exemption.Ground.choices, widget=forms.RadioSelect)
    to_date = DayField(label="Last day", required=False, help_text="Blank: until further notice.")
    field_order = ["ground", "from_date", "to_date"]


class AverageExposureForm(forms.Form):
    amount = PesoField(label="Average Exposure", min_value=ZERO)
    from_date = DayField(label="From", help_text="At least 30 days after the notice.")
    note = _reason()


class EstimateForm(forms.Form):
    own_estimate = PesoField(
        label="Own estimate of Average Exposure",
        min_value=ZERO,
        help_text="What would have been due in an average billing period of the last six, at the pricing assumption.",
    )
    load_file = SheetField(
        label="Hourly load and load curtailed, last six months",
        required=False,
        limits=LIMITS,
        help_text="Columns date, hour, load_mwh and curtailed_mwh, all positive. A seller with no load leaves it out.",
    )
    contracts_file = SheetField(
        label="Contracted quantities, next six months",
        required=False,
        limits=LIMITS,
        help_text="Columns month and contracted_mwh. Leave it out if there are no contracts.",
    )
    assumptions = forms.CharField(widget=forms.Textarea(attrs={"rows": 4}), max_length=4000)
    attachments = AttachmentsField(help_text="Other metering data or contract assumptions behind the estimate.")
