"""What the bank and the gateway reported, and the queue of what did not match."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from core.actions import Action
from core.areas import Area
from core.hours import format_day, local_date
from core.money import format_peso
from core.staff import staff_page
from core.web import SignedInRequest
from settlement.payments.admin.common import PROPOSED, AccountForm, MoneyList, case_page, separate_money_field
from settlement.payments.models import Credit, Payment
from settlement.payments.selectors.lookalikes import lookalikes, possible_parts
from settlement.payments.selectors.matching import match
from settlement.payments.services import suspense


class AssignForm(AccountForm):
    note = forms.CharField(label="How you know whose it is", widget=forms.Textarea(attrs={"rows": 2}), max_length=1000)
    is_separate = separate_money_field("Tick only if Tuos has pointed to a like payment and you have checked it.")


class PaymentsField(forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, obj: Payment) -> str:
        return (
            f"{format_peso(obj.amount)}, {obj.get_method_display().lower()} {obj.reference}, {obj.participant.name}, "
            f"{format_day(local_date(obj.received_at))}"
        )


class TieForm(forms.Form):
    def __init__(self, *, credit: Credit, **options: Any) -> None:
        super().__init__(**options)
        self.fields["payments"] = PaymentsField(possible_parts(credit))


class ReturnForm(forms.Form):
    note = forms.CharField(label="To whom, and why", widget=forms.Textarea(attrs={"rows": 3}), max_length=1000)


@admin.register(Credit)
class CreditList(MoneyList):
    menu = (30, "Bank credits")
    page = "bank_credit"
    lead = "What the bank's files and the gateway reported. An unmatched credit waits in suspense: open it to place it."
    buttons = (("Import a bank's file", "/admin/imports/new/?table=bank-credits"),)
    list_display = ("reference", "received_at", "narrative", "source", "pesos", "state")
    list_filter = ("state", "source")
    search_fields = ("reference", "narrative", "amount")
    ordering = ("-received_at", "-id")


@staff_page("collections/credits/<int:pk>/", area=Area.COLLECTIONS)
def bank_credit(request: SignedInRequest, pk: int) -> HttpResponse:
    credit = get_object_or_404(Credit, pk=pk)
    actions, alike = [], []
    if credit.state == Credit.State.UNMATCHED:
        found = match(credit.narrative)
        alike = lookalikes(credit, found.payer)
        actions = _actions(
            credit, initial={"participant": found.payer, "market": found.market, "purpose": found.purpose}
        )
    payments = Payment.objects.filter(confirmations__credit=credit).select_related("participant").distinct()
    return case_page(
        request, credit, "payments/credit.html", title=str(credit), actions=actions, alike=alike, payments=payments
    )


def _actions(credit: Credit, *, initial: dict[str, Any]) -> list[Action]:
    assign = Action(
        "assign",
        "Assign to a participant",
        suspense.propose_assign,
        PROPOSED,
        AssignForm,
        help="It will count from its value time.",
        form_options={"initial": initial},
    )
    tie = Action(
        "tie",
        "Mark as already recorded",
        suspense.propose_tie,
        PROPOSED,
        TieForm,
        help="Choose the payments that make up this credit. Nothing more is credited.",
        form_options={"credit": credit},
    )
    give_back = Action(
        "return",
        "Return to the sender",
        suspense.propose_return,
        PROPOSED,
        ReturnForm,
        help="This takes it out of the books. Instruct the bank once it is approved.",
        tone="danger",
    )
    return [assign, tie, give_back] if possible_parts(credit).exists() else [assign, give_back]
