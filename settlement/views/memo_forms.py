"""The forms of a memo whose amount an officer decides."""

from decimal import Decimal

from django import forms

from core.fields import MONEY, POWER
from core.money import CENTAVO
from ledger.models import Account
from settlement.services import memos
from settlement.services.memos import Direction


class AmountForm(forms.Form):
    direction = forms.ChoiceField(label="Memo", choices=Direction.choices, widget=forms.RadioSelect)
    amount = forms.DecimalField(label="Amount, ₱", min_value=CENTAVO, **MONEY)
    kwh = forms.DecimalField(
        label="Energy, kWh",
        min_value=Decimal(0),
        required=False,
        help_text="Only if the energy billed changes: a credit takes it off, and a debit adds it.",
        **POWER,
    )
    account = forms.ChoiceField(
        label="Booked to", choices=[(each.value, each.label) for each in memos.MEMO_ACCOUNTS], initial=Account.SALES
    )


class MemoForm(AmountForm):
    ground = forms.ChoiceField(
        choices=[(each.value, each.label) for each in memos.HAND_GROUNDS], widget=forms.RadioSelect
    )
    description = forms.CharField(label="What is corrected", max_length=200, help_text="The memo's line.")
    reason = forms.CharField(
        widget=forms.Textarea(attrs={"rows": 4}),
        max_length=4000,
        help_text="Printed on the memo. Show how the amount was worked out.",
    )
    field_order = ["ground", "description", "direction", "amount", "kwh", "account", "reason"]
