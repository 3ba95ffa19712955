"""Staff pages for collection: who has paid, open calls and suspensions, one participant's debts, and one default."""

from datetime import datetime
from functools import partial
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from accounts.models import Participant, User
from core import clock
from core.actions import Action, ReasonForm, offer
from core.areas import Area
from core.models import HistoryItem
from core.staff import render_staff, staff_page
from core.web import MinuteField, SignedInRequest, paginate
from core.workflow import subject_key
from prudential.models import Call, Discrepancy, Suspension
from prudential.selectors.calls import open_calls
from prudential.selectors.collection import collection_of
from prudential.selectors.discrepancies import findings_of
from prudential.selectors.standing import MONTHLY_MARKETS, Standing, standing_of
from prudential.services.bank_charges import propose_bank_charge
from prudential.services.calls import withdraw_call
from prudential.services.corrections import reverse_undeserved
from prudential.services.enforcement import demand_early, reinstate, still_overdue
from prudential.views.owed_pages import default_page, summary
from settlement.models import Document
from settlement.payments.forms import PesoField
from settlement.runs.models import Run
from settlement.runs.selectors import barred_ids


class ReinstateForm(ReasonForm):
    despite_arrears = forms.BooleanField(label="Reinstate although amounts are overdue", required=False)


class DemandForm(ReasonForm):
    due_at = MinuteField(label="Pay by")


class BankChargeForm(forms.Form):
    amount = PesoField(label="Amount, ₱")
    purpose = forms.CharField(label="For", max_length=200, help_text="Such as “transfer 004417 of 24 June”.")


class WithdrawForm(ReasonForm):
    call = forms.ModelChoiceField(Call.objects.none(), empty_label=None)
    field_order = ["call", "note"]

    def __init__(self, *, call_ids: list[int], **options: Any) -> None:
        super().__init__(**options)
        self.fields["call"].queryset = Call.objects.filter(pk__in=call_ids).select_related("notice")  # type: ignore[attr-defined]


@staff_page("collection/", area=Area.COLLECTIONS, menu=(5, "Collection"))
def collection(request: SignedInRequest) -> HttpResponse:
    issued = Run.objects.filter(kind=Run.Kind.FINAL, state=Run.State.ISSUED).select_related("market_period")
    runs = list(issued.defer("basis", "figures").order_by("-market_period__name", "market_period__market"))
    wanted = request.GET.get("period")
    run = next((each for each in runs if not wanted or str(each.market_period_id) == wanted), None)
    if wanted and run is None:
        raise Http404("That period has no final statements.")
    found = collection_of(run, now=clock.now()) if run else None
    barred = barred_ids(run.market_period.market, now=clock.now()) if run else set()
    shown = {
        "runs": runs,
        "collection": found,
        "barred": barred,
        "page": paginate(request, found.rows if found else []),
    }
    return render_staff(request, "collection/staff/collection.html", title="Collection", **shown)


@staff_page("calls/", area=Area.COLLECTIONS, menu=(6, "Calls and suspensions"))
def calls_and_suspensions(request: SignedInRequest) -> HttpResponse:
    suspensions = Suspension.objects.select_related("participant", "bar", "notice", "cause__notice")
    return render_staff(
        request,
        "collection/staff/calls.html",
        title="Calls and suspensions",
        open_calls=open_calls(now=clock.now()),
        discrepancies=Discrepancy.objects.select_related("participant").order_by("found_at"),
        suspensions=paginate(request, suspensions.order_by("-bar__lifted_at", "-id")),
    )


@staff_page("collection/participants/<int:pk>/<str:market>/", area=Area.COLLECTIONS)
def amounts_owed_by(request: SignedInRequest, pk: int, market: str) -> HttpResponse:
    if market not in MONTHLY_MARKETS:
        raise Http404("There is no such market.")
    participant = get_object_or_404(Participant, pk=pk)
    standing = standing_of(participant, market=market, at=clock.now(), with_later=True)
    shown, findings = summary(participant, standing), findings_of(standing).sentences
    actions = _actions(standing, is_wrong=bool(findings), is_suspended=bool(shown["suspension"]))
    panels = offer(request, participant, actions if request.user.can(Area.COLLECTIONS) else [])
    if isinstance(panels, HttpResponse):
        return panels
    cases = [subject_key(each) for each in [*shown["suspensions"], *shown["lapsed"], *standing.calls]]
    return render_staff(
        request,
        "collection/staff/owed_by.html",
        title=f"{participant.name}: amounts owed in the {market}",
        summary=shown,
        findings=findings,
        panels=panels,
        history=HistoryItem.objects.filter(subject__in=cases).select_related("by__participant"),
    )


def _actions(standing: Standing, *, is_wrong: bool, is_suspended: bool) -> list[Action]:
    market, actions = standing.market, []
    if is_wrong:
        actions.append(
            Action(
                "reverse",
                "Reverse what was not deserved",
                partial(reverse_undeserved, market=market),
                "The books are corrected, and the participant has its notice.",
                help="Makes new entries at the original value times, and sends a notice of correction.",
            )
        )
    if is_suspended:
        overdue = still_overdue(standing)
        actions.append(
            Action(
                "reinstate",
                "Reinstate",
                partial(reinstate, market=market),
                "The participant is reinstated, and has its notice.",
                ReinstateForm if overdue else ReasonForm,
                f"Still overdue: {'; '.join(overdue)}."
                if overdue
                else "Nothing is overdue. The reason goes in the notice.",
            )
        )
    if standing.demandable:
        actions.append(
            Action(
                "demand",
                "Demand early payment",
                partial(demand_early, market=market),
                "The demand is issued.",
                DemandForm,
                "If you believe that it cannot meet its obligations (clause 5.2.1.3). The reason goes in the notice.",
                "danger",
            )
        )
    if call_ids := [each.pk for each in standing.calls if each.kind != Call.Kind.DEFAULT and standing.owed_on(each)]:
        actions.append(
            Action(
                "withdraw",
                "Withdraw a call",
                _withdraw,
                "The call is withdrawn.",
                WithdrawForm,
                "A suspension that it brought stays until you reinstate the participant.",
                "danger",
                {"call_ids": call_ids},
            )
        )
    charge = Action(
        "bank_charge",
        "Pass on bank charges",
        partial(propose_bank_charge, market=market),
        "The charge waits for a second officer.",
        BankChargeForm,
        "What the bank charged us for this participant's transfer is the participant's to pay (clause 5.2.3.5).",
    )
    return [*actions, charge]


def _withdraw(participant: Participant, *, call: Call, note: str, by: User, now: datetime) -> None:
    withdraw_call(call, note=note, by=by, now=now)


@staff_page("collection/statements/<int:pk>/", area=Area.COLLECTIONS)
def overdue_statement(request: SignedInRequest, pk: int) -> HttpResponse:
    statement = get_object_or_404(Document.objects.filter(kind=Document.Kind.FINAL, total__lt=0), pk=pk)
    page = default_page(statement, now=clock.now())
    is_wrong = Discrepancy.objects.filter(participant=statement.participant, market=statement.market).exists()
    title = f"Collection of {statement.number}"
    return render_staff(request, "collection/staff/default.html", title=title, is_wrong=is_wrong, **page)
