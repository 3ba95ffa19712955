"""What the staff's payment pages share."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpResponse
from django.utils.html import format_html

from accounts.models import Participant, User
from core import approval
from core.actions import Action, NoteForm, ReasonForm, offer
from core.areas import Area, Market
from core.errors import RefusedError
from core.models import Approval
from core.money import format_peso
from core.staff import StaffList, render_staff
from core.web import SignedInRequest
from core.workflow import history
from settlement.payments.models import Payment
from settlement.payments.services.cases import AnyCase

PROPOSED = "Sent to a second officer for approval."


def unbroken(text: str) -> str:
    return format_html('<span class="nowrap">{}</span>', text)


def with_note(text: str, note: str) -> str:
    return format_html('{}<div class="small muted">{}</div>', text, note)


class MoneyList(StaffList):
    area = Area.COLLECTIONS

    @admin.display(description="Participant", ordering="participant__name")
    def whose(self, row: Any) -> str:
        return with_note(row.participant.name, row.destination)

    @admin.display(description="Amount", ordering="amount")
    def pesos(self, row: Any) -> str:
        return format_html('<div class="right nowrap">{}</div>', format_peso(row.amount))


class AccountForm(forms.Form):
    """Whose money it is, and for what."""

    participant = forms.ModelChoiceField(Participant.objects.order_by("name"))
    market = forms.ChoiceField(choices=Market.choices)
    purpose = forms.ChoiceField(choices=Payment.Purpose.choices)


def initial_account(request: SignedInRequest) -> dict[str, Any]:
    """Start a form from the address's ?participant=CODE, &market= and &purpose=."""
    participant = Participant.objects.filter(code=request.GET.get("participant", "").replace("\0", "")).first()
    market = request.GET.get("market") or (participant.markets[0] if participant and participant.markets else None)
    return {"participant": participant, "market": market, "purpose": request.GET.get("purpose")}


def separate_money_field(help_text: str) -> forms.BooleanField:
    return forms.BooleanField(label="This is separate money", required=False, help_text=help_text)


class _ApproveForm(NoteForm):
    shown = forms.IntegerField(widget=forms.HiddenInput)


class _RejectForm(ReasonForm):
    shown = forms.IntegerField(widget=forms.HiddenInput)


def _as_shown(case: AnyCase, shown: int) -> Approval:
    """An officer decides the proposal that was on the screen, never one that has replaced it."""
    if case.approval is None or case.approval.pk != shown:
        raise RefusedError("The proposal has changed since you opened this page. Open the page again and read it.")
    return case.approval


def _approve(case: AnyCase, *, shown: int, note: str, by: User, now: datetime) -> None:
    approval.approve(_as_shown(case, shown), by=by, now=now, note=note)


def _reject(case: AnyCase, *, shown: int, note: str, by: User, now: datetime) -> None:
    approval.reject(_as_shown(case, shown), by=by, now=now, note=note)


def _decisions(pending: Approval, user: User) -> list[Action]:
    options = {"initial": {"shown": pending.pk}}
    if not approval.may_approve(pending, user):
        return [Action("withdraw", "Withdraw", _reject, "Withdrawn.", _RejectForm, tone="danger", form_options=options)]
    return [
        Action("approve", "Approve", _approve, "Approved.", _ApproveForm, form_options=options),
        Action("reject", "Reject", _reject, "Rejected.", _RejectForm, tone="danger", form_options=options),
    ]


def case_page(
    request: SignedInRequest, case: AnyCase, template: str, *, title: str, actions: Sequence[Action], **context: Any
) -> HttpResponse:
    """Show a case with its open steps. While one waits for a second officer, deciding that is the only step."""
    if not request.user.can(Area.COLLECTIONS):
        actions = []
    elif case.pending:
        actions = _decisions(case.pending, request.user)
    panels = offer(request, case, actions)
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(request, template, title=title, case=case, panels=panels, history=history(case), **context)
