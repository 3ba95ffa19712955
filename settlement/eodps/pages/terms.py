"""A term contract's page, which its customer and staff share."""

from datetime import datetime
from typing import Any, NamedTuple

from django import forms
from django.http import HttpResponse

from accounts.attachments import AttachmentField, attachments_of
from accounts.models import User
from core import clock, workflow
from core.actions import Action, ReasonForm, offer
from core.areas import Area
from core.hours import Period, local_date
from core.web import SignedInRequest
from settlement.eodps.models import PenaltyInterest, TermContract
from settlement.eodps.models.terms import PENDING
from settlement.eodps.selectors.term_accounts import TermAccount
from settlement.eodps.selectors.terms import progress
from settlement.eodps.services import term_contracts as contracts
from settlement.eodps.services.delinquency import cancel_undeserved

State = TermContract.State
STEPS = {
    State.ENROLLED: "MOA signed",
    State.SIGNED: "MOA accepted",
    State.ACCEPTED: "Deposit posted",
    State.IN_FORCE: "In force",
    State.ENDED: "Ended",
}


class Step(NamedTuple):
    label: str
    status: str


class SignedForm(forms.Form):
    file = AttachmentField(label="Signed copy")


class AcceptForm(forms.Form):
    file = AttachmentField(label="Countersigned copy", required=False)


class ShortenForm(ReasonForm):
    field_order = ["last_period", "note"]

    def __init__(self, *, periods: list[Period], **options: Any) -> None:
        super().__init__(**options)
        choices = [(str(period), period.label) for period in periods]
        self.fields["last_period"] = forms.TypedChoiceField(label="Last period", choices=choices, coerce=Period.parse)
        self.order_fields(self.field_order)


ACTIONS = (
    Action(
        "sign",
        "Attach the signed MOA",
        contracts.attach_signed_moa,
        "The signed MOA is attached, and waits to be checked.",
        SignedForm,
        help="Print “MOA to sign”, have it signed, and scan it.",
    ),
    Action(
        "accept",
        "Accept the MOA",
        contracts.accept_moa,
        "The MOA is accepted.",
        AcceptForm,
        help="Check the signed copy first. The contract is in force as soon as the deposit is held.",
    ),
    Action("send_back", "Send the MOA back", contracts.send_back_moa, "The MOA was sent back.", ReasonForm, tone=""),
    Action(
        "decline", "Decline the enrolment", contracts.decline, "The enrolment is declined.", ReasonForm, tone="danger"
    ),
    Action(
        "withdraw",
        "Withdraw the enrolment",
        contracts.withdraw,
        "Your enrolment is withdrawn.",
        help="Nothing will be billed, and the energy goes back on offer.",
        tone="danger",
    ),
)
CANCEL = Action(
    "cancel",
    "Cancel the delinquency",
    cancel_undeserved,
    "The delinquency is cancelled and the deposit restored.",
    help="This lifts the bar, restores the deposit by new entries, and tells the customer.",
)


def contract_page(request: SignedInRequest, contract: TermContract) -> dict[str, Any] | HttpResponse:
    """Carry out a posted action and return its redirect, or return the context of terms/parts/contract.html."""
    now = clock.now()
    panels = offer(request, contract, _actions(contract, request.user, now))
    if isinstance(panels, HttpResponse):
        return panels
    position = TermAccount(contract.participant).position(now)
    interest = PenaltyInterest.objects.filter(delinquency__contract=contract, reversal=None)
    bills = [(bill, left) for bill, left in position.unpaid.items() if contract.covers(bill.period)]
    return {
        "contract": contract,
        "steps": _steps(contract),
        "is_pending": contract.state in PENDING,
        "position": position,
        "deposit_short": contract.deposit - position.deposit_held,
        "progress": progress(contract, now=now),
        "bills": bills if contract.is_binding else [],
        "delinquencies": contract.delinquencies.select_related("bill", "bar", "approval").defer("bill__hourly"),
        "is_undeserved": contract.delinquencies.undeserved().exists(),
        "interest": interest.select_related("entry").order_by("entry__effective_at"),
        "panels": panels,
        "attachments": attachments_of(contract, request.user, now=now),
        "history": workflow.history(contract),
    }


def _actions(contract: TermContract, user: User, now: datetime) -> list[Action]:
    actions = [action for action in ACTIONS if contracts.CONTRACTS.allows(contract, action.name, user)]
    if user.can(Area.COLLECTIONS) and contract.delinquencies.undeserved().exists():
        actions.append(CANCEL)
    periods = [period for period in contract.periods()[:-1] if period >= Period.of(local_date(now))]
    if periods and contracts.CONTRACTS.allows(contract, "shorten", user):
        actions.append(
            Action(
                "shorten",
                "End the contract early",
                contracts.shorten,
                "The contract ends early, and the customer has been told.",
                ShortenForm,
                help="For a poor paying history or a breach (IRR 16). Later periods are not billed.",
                tone="danger",
                form_options={"periods": periods},
            )
        )
    return actions


def _steps(contract: TermContract) -> list[Step]:
    if contract.state not in STEPS:
        return [Step("Enrolled", "done"), Step(contract.get_state_display(), "failed")]
    reached = len(STEPS) if contract.state == State.ENDED else list(STEPS).index(State(contract.state))
    statuses = ["done"] * reached + ["current"] + [""] * len(STEPS)
    return [Step("Enrolled", "done"), *map(Step, STEPS.values(), statuses)]
