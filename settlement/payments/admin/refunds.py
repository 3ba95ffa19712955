"""The staff's side of refunds."""

from django import forms
from django.contrib import admin, messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from core import clock
from core.actions import Action, NoteForm, ReasonForm, attempt
from core.areas import Area
from core.staff import render_staff, require, staff_page
from core.web import SignedInRequest
from settlement.payments.admin.common import PROPOSED, AccountForm, MoneyList, case_page, initial_account, unbroken
from settlement.payments.forms import PesoField, pay_to_field
from settlement.payments.models import Refund
from settlement.payments.selectors.refunds import OPEN, refundable
from settlement.payments.services import refunds


class RefundForm(AccountForm):
    amount = PesoField()
    pay_to = pay_to_field()


class PaidForm(forms.Form):
    bank_reference = forms.CharField(label="The bank's reference", max_length=100)


ACTIONS = (
    Action(
        "prepare",
        "Send for approval",
        refunds.prepare,
        PROPOSED,
        NoteForm,
        help="First check that the bank account is the participant's own. The participant can read your note.",
    ),
    Action("decline", "Decline", refunds.decline, "Declined, and the participant is told.", ReasonForm, tone="danger"),
    Action("mark_paid", "Mark as paid", refunds.mark_paid, "Marked as paid, and the participant is told.", PaidForm),
)


@admin.register(Refund)
class RefundList(MoneyList):
    menu = (40, "Refunds")
    page = "refund_case"
    lead = "Credit and deposits going back to participants. They can also ask in the portal."
    buttons = (("Prepare a refund", "admin:prepare_refund"),)
    list_display = ("refund", "whose", "asked_at", "pesos", "state")
    list_filter = ("state", "market", "purpose")
    list_select_related = ("participant",)
    search_fields = ("number", "participant__code", "participant__name")
    ordering = ("-id",)

    @admin.display(description="Refund", ordering="number")
    def refund(self, row: Refund) -> str:
        return unbroken(row.number)


@staff_page("collections/refunds/new/", area=Area.COLLECTIONS)
def prepare_refund(request: SignedInRequest) -> HttpResponse:
    require(request, Area.COLLECTIONS)
    form = RefundForm(request.POST or None, initial=initial_account(request))
    if refund := attempt(form, refunds.ask_for_refund, by=request.user, now=clock.now()):
        messages.success(request, PROPOSED)
        return redirect(refund)
    lead = "Tuos keeps back what awards, contracts and debts still need, and checks again at approval."
    return render_staff(
        request,
        "staff/form.html",
        title="Prepare a refund",
        lead=lead,
        form=form,
        button="Send for approval",
        list_title="Refunds",
        list_url_name="admin:payments_refund_changelist",
    )


@staff_page("collections/refunds/<int:pk>/", area=Area.COLLECTIONS)
def refund_case(request: SignedInRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Refund, pk=pk)
    actions = [action for action in ACTIONS if refunds.FLOW.allows(case, action.name, request.user)]
    sources = []
    if case.state in OPEN:
        account = {"market": case.market, "purpose": case.purpose}
        sources = [refundable(case.participant, now=clock.now(), for_refund=case, **account)]
    title = f"Refund {case.number}"
    return case_page(request, case, "payments/staff_refund.html", title=title, actions=actions, sources=sources)
