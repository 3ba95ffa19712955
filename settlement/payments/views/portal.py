"""A participant's payments, receipts and refunds."""

from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any
from uuid import UUID

from django import forms
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.access import anyone_signed_in, company_of, is_participant, portal_page
from accounts.models import Participant, User
from core import clock
from core.actions import Action, offer
from core.areas import Market
from core.models import Operator
from core.money import ZERO
from core.web import SignedInRequest, download, paginate
from core.workflow import history
from settlement.payments.forms import PesoField, pay_to_field
from settlement.payments.models import ManualPayment, Payment, Refund
from settlement.payments.selectors.matching import references_of
from settlement.payments.selectors.payments import cash_only_spell, markets_of, readable_payments
from settlement.payments.selectors.refunds import Refundable, readable_refunds, refundable
from settlement.payments.services import refunds
from settlement.payments.services.payments import receipt_file
from settlement.payments.services.thresholds import set_threshold


class RefundForm(forms.Form):
    source = forms.ChoiceField(label="Refund from")
    amount = PesoField()
    pay_to = pay_to_field()

    def __init__(self, *, sources: list[Refundable], **options: Any) -> None:
        super().__init__(**options)
        choices = [(f"{each.market} {each.purpose}", each.destination) for each in sources]
        self.fields["source"] = forms.ChoiceField(label="Refund from", choices=choices)


class ThresholdForm(forms.Form):
    amount = PesoField(label="Warn below", min_value=ZERO, required=False, help_text="Leave it blank for no warning.")


def _ask(company: Participant, *, source: str, amount: Decimal, pay_to: str, by: User, now: datetime) -> Refund:
    market, purpose = source.split()
    return refunds.ask_for_refund(
        participant=company, market=market, purpose=purpose, amount=amount, pay_to=pay_to, by=by, now=now
    )


def _actions(markets: list[str], sources: list[Refundable], thresholds: dict[str, Decimal]) -> list[Action]:
    actions = [
        Action(
            f"threshold_{market}",
            f"Set the {Market(market).label} low-balance warning" if len(markets) > 1 else "Set a low-balance warning",
            partial(set_threshold, market=market),
            "Your low-balance warning is saved.",
            ThresholdForm,
            help="You get one notice each time your balance falls below this amount.",
            form_options={"initial": {"amount": thresholds.get(market)}},
        )
        for market in markets
    ]
    done = "Your refund is asked for. Two officers will check it."
    ask = Action("refund", "Ask for a refund", _ask, done, RefundForm, form_options={"sources": sources})
    return [*actions, ask] if sources else actions


@portal_page(is_participant)
def payments(request: SignedInRequest) -> HttpResponse:
    company, now = company_of(request), clock.now()
    markets = markets_of(company)
    positions = (
        refundable(company, market=market, purpose=purpose, now=now)
        for market in markets
        for purpose in Payment.Purpose.values
    )
    sources = [position for position in positions if position.balance > 0]
    thresholds = list(company.thresholds.all())
    actions = _actions(markets, sources, {each.market: each.amount for each in thresholds})
    panels = offer(request, company, actions if request.user.may_act else [])
    if isinstance(panels, HttpResponse):
        return panels
    context = {
        "page": paginate(request, readable_payments(request.user)),
        "in_clearing": company.manual_payments.filter(state=ManualPayment.State.CLEARING).order_by("received_at"),
        "spell": cash_only_spell(company),
        "references": references_of(company),
        "instructions": Operator.current().payment_instructions,
        "refunds": readable_refunds(request.user),
        "sources": sources,
        "thresholds": thresholds,
        "panels": panels,
    }
    return render(request, "payments/payments.html", context)


@portal_page(anyone_signed_in)
def payment_receipt(request: SignedInRequest, token: UUID) -> FileResponse:
    file = receipt_file(get_object_or_404(readable_payments(request.user), token=token))
    return download(file.name, file.content)


@portal_page(is_participant)
def refund(request: SignedInRequest, token: UUID) -> HttpResponse:
    case = get_object_or_404(readable_refunds(request.user), token=token)
    withdraw = Action("withdraw", "Withdraw the request", refunds.withdraw, "Withdrawn.", tone="danger")
    panels = offer(request, case, [withdraw] if refunds.FLOW.allows(case, "withdraw", request.user) else [])
    if isinstance(panels, HttpResponse):
        return panels
    return render(request, "payments/refund.html", {"case": case, "panels": panels, "history": history(case)})
