"""The forms of flow-backs and returns."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet

from accounts.attachments import SeveralFilesInput
from core.fields import MONEY
from core.hours import format_day
from core.money import format_peso, round_money
from core.uploads import SHEETS
from core.web import DayField
from nss.models.obligations import Obligation, Return
from nss.selectors.obligations import Standing
from nss.tables.consumption import LIMITS_IN_WORDS, MOST_BYTES


class ConsumptionField(forms.FileField):
    def __init__(self) -> None:
        super().__init__(
            label="Your customers' kWh",
            help_text=f"CSV files or workbooks with the columns customer, period and kwh. {LIMITS_IN_WORDS}",
            widget=SeveralFilesInput(attrs={"accept": SHEETS, "data-most-bytes": MOST_BYTES}),
        )

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        clean_one = super().clean
        return [clean_one(each) for each in data or [None]]


class FilesForm(forms.Form):
    uploads = ConsumptionField()


class FlowBackForm(forms.Form):
    amount = forms.DecimalField(label="Amount to return, ₱", help_text="With its interest.", **MONEY)
    received_date = DayField(label="Received on", help_text="Returning starts in the next billing month.")
    uploads = ConsumptionField()


class DatedForm(forms.Form):
    returned_date = DayField(label="Returned on")
    reference = forms.CharField(max_length=100, help_text="Your bill, credit note or billing run that carried it.")

    def __init__(self, *args: Any, today: date, **options: Any) -> None:
        super().__init__(*args, **options)
        self.initial["returned_date"] = today


class ReturnForm(DatedForm):
    principal = forms.DecimalField(label="Amount, ₱", min_value=0, help_text="All of it, or a part.", **MONEY)
    interest = forms.DecimalField(label="Interest, ₱", min_value=0, **MONEY)
    field_order = ("returned_date", "principal", "interest", "reference")

    def __init__(self, *args: Any, standing: Standing, **options: Any) -> None:
        super().__init__(*args, today=standing.today, **options)
        due = standing.next_due
        self.initial["principal"] = round_money(standing.overdue or (due.amount if due else Decimal(0)))
        if standing.interest_outstanding:
            self.initial["interest"] = "0.00" if due else standing.interest_outstanding
            self.fields["interest"].help_text = f"{format_peso(standing.interest_outstanding)} is owed through today."
        else:
            del self.fields["interest"]


class InFullForm(DatedForm):
    def __init__(self, *args: Any, choices: QuerySet[Obligation], **options: Any) -> None:
        super().__init__(*args, **options)
        errors = {"required": "Tick the parts that you passed on.", "invalid_choice": "One of these is no longer open."}
        self.fields["chosen"] = forms.ModelMultipleChoiceField(choices, to_field_name="token", error_messages=errors)


class ReturnChoice(forms.ModelChoiceField):
    def label_from_instance(self, obj: Return) -> str:
        return f"{format_peso(obj.total)} on {format_day(obj.returned_date)}, {obj.reference}"


class WithdrawForm(forms.Form):
    def __init__(self, *args: Any, obligation: Obligation, **options: Any) -> None:
        super().__init__(*args, **options)
        standing = obligation.returns.filter(withdrawn_at=None)
        self.fields["mistaken"] = ReturnChoice(standing, label="Return", to_field_name="token")
        self.fields["note"] = forms.CharField(label="Reason", widget=forms.Textarea(attrs={"rows": 2}), max_length=4000)
