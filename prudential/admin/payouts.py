"""The staff's side of payouts and bank accounts."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Participant, User
from core import approval, clock
from core.actions import Action, NoteForm, ReasonForm, offer
from core.areas import Area
from core.models import Approval, StoredFile
from core.money import format_peso
from core.staff import render_staff, staff_page
from core.web import MinuteField, SignedInRequest, download
from core.workflow import history
from prudential.models.payouts import Overpayment, Payout, Transfer
from prudential.selectors.collected import Source
from prudential.selectors.payouts import bank_accounts, transfers_of, unsent_shares, waiting_account_change
from prudential.services import payouts, transfers
from prudential.services.bank_accounts import propose_account
from settlement.payments.admin.common import PROPOSED, MoneyList, unbroken


def _label(transfer: Transfer) -> str:
    return f"{transfer.share.participant.name}, {format_peso(transfer.share.amount)}"


class _TransferField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Transfer) -> str:
        return _label(obj)


class _TransfersField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, obj: Transfer) -> str:
        return _label(obj)


class ConfirmForm(forms.Form):
    paid_at = MinuteField(label="Paid at")
    bank_reference = forms.CharField(label="The bank's reference", max_length=100)

    def __init__(self, *, sent: QuerySet[Transfer], **options: Any) -> None:
        super().__init__(**options)
        self.fields["transfers"] = _TransfersField(
            sent, initial=list(sent), widget=forms.CheckboxSelectMultiple, help_text="Untick any that was not paid."
        )


class FailureForm(ReasonForm):
    def __init__(self, *, live: QuerySet[Transfer], **options: Any) -> None:
        super().__init__(**options)
        self.fields = {"transfer": _TransferField(live), **self.fields}


class BankAccountForm(forms.Form):
    bank = forms.CharField(max_length=100)
    account_name = forms.CharField(max_length=200)
    account_number = forms.CharField(max_length=60)
    note = forms.CharField(
        label="How you checked it",
        help_text="Such as the participant's signed letter, and a call to a number that was already on record.",
        widget=forms.Textarea(attrs={"rows": 3}),
        max_length=4000,
    )


@admin.register(Payout)
class PayoutList(MoneyList):
    menu = (35, "Payouts")
    page = "payout"
    lead = "Collections going to each period's creditors. A payout prepares itself a business day before it is due."
    list_display = ("payout", "period", "due_at", "pesos", "state")
    list_filter = ("state", "run__market_period__market")
    list_select_related = ("run__market_period",)
    search_fields = ("number", "shares__participant__code", "shares__participant__name")
    ordering = ("-due_at", "-id")

    @admin.display(description="Payout", ordering="number")
    def payout(self, row: Payout) -> str:
        return unbroken(row.number)

    @admin.display(ordering="run__market_period__name")
    def period(self, row: Payout) -> str:
        return str(row.run.market_period)

    @admin.display(description="Amount", ordering="principal")
    def pesos(self, row: Payout) -> str:
        return super().pesos(row)


def _decisions(waiting: Approval, user: User) -> list[Action]:
    def approve(case: Payout, *, note: str, by: User, now: datetime) -> None:
        approval.approve(waiting, by=by, now=now, note=note)

    def reject(case: Payout, *, note: str, by: User, now: datetime) -> None:
        approval.reject(waiting, by=by, now=now, note=note)

    if not approval.may_approve(waiting, user):
        return [Action("withdraw", "Withdraw", reject, "Withdrawn.", ReasonForm, tone="danger")]
    return [
        Action("approve", "Approve", approve, "Approved. Now make the transfer file.", NoteForm),
        Action("reject", "Reject", reject, "Rejected. Prepare it again when you are ready.", ReasonForm, tone="danger"),
    ]


def _actions(case: Payout, user: User) -> list[Action]:
    if case.approval and payouts.FLOW.allows(case, "approve", user):
        return _decisions(case.approval, user)
    live = transfers_of(case).exclude(state=Transfer.State.FAILED)
    sent = live.filter(state=Transfer.State.SENT)
    has_live = live.exists()
    make_file = Action(
        "make_file",
        "Make the transfer file",
        transfers.make_file,
        "The file is ready. Download it below and give it to the bank, once.",
        help="It takes each share that has a bank account and is not yet with the bank, failed ones included.",
    )
    confirm = Action(
        "confirm",
        "Confirm as paid",
        transfers.confirm,
        "Confirmed, and the creditors are told.",
        ConfirmForm,
        help="Do this from the bank's report. The cash leaves the books at the time that you give.",
        form_options={"sent": sent, "initial": {"paid_at": clock.now()}},
    )
    failure = Action(
        "record_failure",
        "Record a failed transfer",
        transfers.record_failure,
        "Recorded. Correct the bank account if need be, then make a new transfer file.",
        FailureForm,
        help="Only when the bank has refused or returned it. The creditor can read your reason.",
        tone="danger",
        form_options={"live": live},
    )
    again = Action(
        "prepare_again",
        "Prepare again",
        payouts.prepare_again,
        "Worked out again. Whatever there is to pay is in a new payout, for another officer to approve.",
    )
    offered = (
        (make_file, unsent_shares().filter(payout=case).exists()),
        (confirm, sent.exists()),
        (failure, has_live),
        (Action("stop", "Stop this payout", payouts.stop, "Stopped.", ReasonForm, tone="danger"), not has_live),
        (again, True),
    )
    return [action for action, applies in offered if applies and payouts.FLOW.allows(case, action.name, user)]


def _files_of(case: Payout) -> QuerySet[StoredFile]:
    return StoredFile.objects.filter(pk__in=transfers_of(case).values("file")).order_by("id")


@staff_page("collections/payouts/<int:pk>/", area=Area.COLLECTIONS)
def payout(request: SignedInRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Payout.objects.select_related("run__market_period", "approval"), pk=pk)
    panels = offer(request, case, _actions(case, request.user))
    if isinstance(panels, HttpResponse):
        return panels
    shares = list(case.shares.select_related("participant").prefetch_related("transfers__account").order_by("id"))
    accounts = bank_accounts([share.participant_id for share in shares])
    return render_staff(
        request,
        "payouts/staff_payout.html",
        title=str(case),
        payout=case,
        is_counted=case.state in Payout.COUNTED,
        shares=[(share, accounts.get(share.participant_id)) for share in shares],
        sources=[Source(*row) for row in case.sources],
        files=_files_of(case).defer("content"),
        others=case.run.payouts.exclude(pk=case.pk).exclude(state=Payout.State.DROPPED).order_by("due_at", "id"),
        overpayment=Overpayment.objects.filter(run=case.run).first(),
        panels=panels,
        history=history(case),
    )


@staff_page("collections/payouts/<int:pk>/files/<int:position>/", area=Area.COLLECTIONS)
def payout_file(request: SignedInRequest, pk: int, position: int) -> HttpResponseBase:
    files = _files_of(get_object_or_404(Payout, pk=pk))
    file = get_object_or_404(files, name__endswith=f"-transfers-{position}.csv")
    return download(file.name, file.content)


@staff_page("collections/bank-accounts/<int:pk>/", area=Area.COLLECTIONS)
def bank_account(request: SignedInRequest, pk: int) -> HttpResponse:
    participant = get_object_or_404(Participant, pk=pk)
    change = waiting_account_change(participant)
    propose = Action(
        "propose",
        "Propose an account",
        propose_account,
        PROPOSED,
        BankAccountForm,
        help="It takes effect when a second officer approves it, and the participant is then told.",
    )
    panels = offer(request, participant, [propose] if request.user.can(Area.COLLECTIONS) and not change else [])
    if isinstance(panels, HttpResponse):
        return panels
    accounts = participant.bank_accounts.select_related("approval__prepared_by", "approval__decided_by").order_by("-id")
    context = {"participant": participant, "accounts": accounts, "change": change, "panels": panels}
    return render_staff(request, "payouts/staff_account.html", title=f"Bank account of {participant.name}", **context)
