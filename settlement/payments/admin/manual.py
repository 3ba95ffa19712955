"""Recording a payment by hand, following a cheque, and lifting cash-only."""

from django import forms
from django.contrib import admin, messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from core import clock
from core.actions import Action, ReasonForm, attempt
from core.areas import Area
from core.staff import render_staff, require, staff_page
from core.web import MomentField, SignedInRequest
from settlement.payments.admin.common import (
    PROPOSED,
    AccountForm,
    MoneyList,
    case_page,
    initial_account,
    separate_money_field,
)
from settlement.payments.forms import ChargeField, PesoField
from settlement.payments.models import CashOnly, ManualPayment, Payment
from settlement.payments.selectors.payments import cash_only_spell, charges_on
from settlement.payments.services import bounces, manual


class RecordForm(AccountForm):
    method = forms.ChoiceField(
        choices=[choice for choice in Payment.Method.choices if choice[0] != Payment.Method.GATEWAY],
        help_text="A cheque is local if its bank shares our depository bank's locality or clearing office.",
    )
    amount = PesoField()
    number = forms.CharField(
        max_length=50, help_text="The cheque's, draft's or slip's number, or the bank's transaction reference."
    )
    bank = forms.CharField(max_length=100, required=False, help_text="The bank that it is drawn on.")
    received_at = MomentField(label="Received", help_text="It counts from this time, unless it must clear first.")
    is_separate = separate_money_field("Tick only if Tuos has pointed to a like amount and you have checked it.")


class ClearingForm(forms.Form):
    cleared_at = MomentField(label="Cleared", help_text="It counts from this time.")
    bank_charges = ChargeField(help_text="Billed to the payer.")


class BounceForm(forms.Form):
    bounced_at = MomentField(label="Bounced")
    reason = forms.CharField(label="The bank's reason", max_length=200, initial="Drawn against insufficient funds")
    bank_charges = ChargeField()
    late_charge = ChargeField(label="Late payment charge", help_text="Tuos adds the interest.")


@admin.register(ManualPayment)
class ManualPaymentList(MoneyList):
    menu = (20, "Cash and cheques")
    page = "manual_payment"
    lead = "Payments that one officer records and another approves. Open a cheque to record that it cleared or bounced."
    buttons = (("Record a payment", "admin:record_payment"),)
    list_display = ("number", "whose", "method", "received_at", "pesos", "state")
    list_filter = ("state", "method", "market")
    list_select_related = ("participant",)
    search_fields = ("number", "participant__code", "participant__name")
    ordering = ("-received_at", "-id")


@staff_page("collections/record/", area=Area.COLLECTIONS)
def record_payment(request: SignedInRequest) -> HttpResponse:
    require(request, Area.COLLECTIONS)
    now = clock.now()
    form = RecordForm(request.POST or None, initial=initial_account(request) | {"received_at": now})
    if recorded := attempt(form, manual.record_payment, by=request.user, now=now):
        messages.success(request, f"Recorded. {PROPOSED}")
        return redirect(recorded)
    lead = "A second officer approves it before anything is credited."
    return render_staff(
        request,
        "staff/form.html",
        title="Record a payment",
        lead=lead,
        form=form,
        button="Record payment",
        list_title="Cash and cheques",
        list_url_name="admin:payments_manualpayment_changelist",
    )


@staff_page("collections/recorded/<int:pk>/", area=Area.COLLECTIONS)
def manual_payment(request: SignedInRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(ManualPayment, pk=pk)
    now = clock.now()
    cleared = Action(
        "report_clearing",
        "Record clearing",
        manual.report_clearing,
        PROPOSED,
        ClearingForm,
        form_options={"initial": {"cleared_at": now}},
    )
    bounced = Action(
        "report_bounce",
        "Record a bounce",
        bounces.report_bounce,
        PROPOSED,
        BounceForm,
        help="Once approved, any credit is reversed, the payer gets a legal notice, and it must pay in cash.",
        tone="danger",
        form_options={"initial": {"bounced_at": now}},
    )
    return case_page(
        request,
        case,
        "payments/manual_payment.html",
        title=f"{case.get_method_display()} {case.number}",
        actions=[
            action
            for action in (cleared, bounced)
            if case.is_cheque and manual.FLOW.allows(case, action.name, request.user)
        ],
        charges=charges_on(case),
        spell=cash_only_spell(case.participant),
    )


@staff_page("collections/cash-only/<int:pk>/", area=Area.COLLECTIONS)
def cash_only(request: SignedInRequest, pk: int) -> HttpResponse:
    spell = get_object_or_404(CashOnly, pk=pk)
    lift = Action("ask", "Lift cash-only", bounces.ask_to_lift, PROPOSED, ReasonForm)
    actions = [lift] if bounces.CASH_ONLY.allows(spell, "ask", request.user) else []
    return case_page(request, spell, "payments/cash_only.html", title=str(spell), actions=actions)
