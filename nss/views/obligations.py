"""What a supplier or utility must return and is owed, and the page of one obligation, which staff see too."""

from collections.abc import Iterator
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.access import portal_page
from accounts.models import User
from core import clock
from core.actions import Action, attempt, offer
from core.areas import Area
from core.web import SignedInRequest, paginate
from core.workflow import history
from nss.models.obligations import Obligation
from nss.selectors.compliance import totals
from nss.selectors.obligations import (
    Standing,
    open_standings,
    readable_flow_backs,
    readable_obligations,
    standing_of,
    standings,
)
from nss.services import returns
from nss.services.flowbacks import amount_to_share
from nss.views import forms
from settlement.wesm.selectors.trading import is_wesm_member


@portal_page(is_wesm_member)
def obligations(request: SignedInRequest) -> HttpResponse:
    user, today = request.user, clock.today()
    own = readable_obligations(user).filter(debtor=user.participant_id)
    rows = open_standings(own, today=today)
    passable = [each.obligation.pk for each in rows if each.outstanding and each.obligation.creditor_id]
    form = forms.InFullForm(request.POST or None, choices=own.filter(pk__in=passable), today=today)
    if attempt(form, returns.confirm_in_full, by=user, now=clock.now()):
        messages.success(request, "Confirmed. Your members have been told.")
        return redirect("obligations")
    shown = {
        "tab": "open",
        "rows": rows,
        "totals": totals("", rows),
        "form": form if (passable and user.may_act) or form.is_bound else None,
        "ticked": request.POST.getlist("chosen"),
    }
    return render(request, "nss/passing/to_return.html", shown)


@portal_page(is_wesm_member)
def all_obligations(request: SignedInRequest) -> HttpResponse:
    page = paginate(request, readable_obligations(request.user).reverse())
    shown = {"tab": "all", "page": page, "rows": standings(page, today=clock.today())}
    return render(request, "nss/passing/all.html", shown)


@portal_page(is_wesm_member)
def obligation(request: SignedInRequest, token: UUID) -> HttpResponse:
    shown = obligation_page(request, get_object_or_404(readable_obligations(request.user), token=token))
    return shown if isinstance(shown, HttpResponse) else render(request, "nss/passing/obligation.html", shown)


def obligation_page(request: SignedInRequest, obligation: Obligation) -> dict[str, Any] | HttpResponse:
    """Carry out a posted step and redirect, or return the context of nss/passing/case.html."""
    user, standing = request.user, standing_of(obligation, today=clock.today())
    panels = offer(request, obligation, list(_actions(standing, user)))
    if isinstance(panels, HttpResponse):
        return panels
    is_debtor = obligation.debtor_id is not None and user.acts_for(obligation.debtor_id)
    return {
        "obligation": obligation,
        "standing": standing,
        "instalments": [(each, min(each.amount, standing.owed_by(each.day))) for each in standing.schedule],
        "returns": obligation.returns.select_related("document").defer("document__hourly"),
        "onward": readable_obligations(user).filter(source__obligation=obligation),
        "flow_backs": readable_flow_backs(user).filter(obligation=obligation),
        "to_share": amount_to_share(standing) if is_debtor else None,
        "panels": panels,
        "history": history(obligation),
    }


def _actions(standing: Standing, user: User) -> Iterator[Action]:
    owed = standing.obligation
    if owed.debtor_id is None:
        if user.can(Area.SURPLUS) and not standing.outstanding and standing.interest_outstanding:
            yield Action("credit", "Credit the interest", returns.credit, "Credited by a memo.")
    elif user.acts_for(owed.debtor_id):
        is_worked_out = owed.kind != Obligation.Kind.REFUND or owed.instalments
        if is_worked_out and (standing.outstanding or standing.interest_outstanding):
            yield Action(
                "confirm",
                "Confirm a return",
                returns.confirm_return,
                "Confirmed.",
                forms.ReturnForm,
                form_options={"standing": standing},
            )
        if standing.returns:
            yield Action(
                "withdraw",
                "Withdraw a mistaken confirmation",
                returns.withdraw_return,
                "Withdrawn.",
                forms.WithdrawForm,
                tone="danger",
                form_options={"obligation": owed},
            )
