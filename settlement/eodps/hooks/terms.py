"""Where term contracts show and act beyond their own pages: the menu, to-dos, cards, and the arrival of money."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.dispatch import receiver
from django.urls import reverse

from accounts.access import is_bidder
from accounts.models import Participant, User
from core import clock, deadlines, menu
from core.areas import Area, Market
from core.deadlines import ToDo
from core.money import format_peso
from core.slots import fills
from core.web import SignedInRequest
from ledger.models import Entry
from ledger.services import Leg, posted
from settlement.debts.rules import DRAWDOWN, REVERSAL
from settlement.debts.selectors import unpaid_of
from settlement.eodps.models import Delinquency, TermContract
from settlement.eodps.models.terms import PENDING
from settlement.eodps.selectors.term_accounts import TermAccount
from settlement.eodps.services.delinquency import review
from settlement.models import Document

State = TermContract.State

menu.register(menu.Entry(80, "Term contracts", "term_contracts", is_bidder))


@receiver(posted)
def _review_on_credit(entry: Entry, legs: list[Leg], **signal: Any) -> None:
    """Money that reinstates a customer, or completes its enrolment, must do so before the next bid is judged."""
    if entry.market != Market.EODPS or entry.kind in (DRAWDOWN, REVERSAL):
        return
    is_waiting = (
        Q(state=State.ACCEPTED)
        | Q(delinquencies__state=Delinquency.State.OPEN)
        | Q(delinquencies__bar__lifted_at__gte=entry.effective_at)
    )
    for leg in legs:
        if leg.participant and leg.amount > 0 and leg.participant.term_contracts.filter(is_waiting).exists():
            review(leg.participant, now=entry.posted_at)


@deadlines.for_staff
def _for_staff(now: datetime) -> Iterator[ToDo]:
    for contract in TermContract.objects.filter(state__in=PENDING).select_related("participant"):
        name = contract.participant.name
        title = {
            State.ENROLLED: f"Get the signed term MOA from {name}",
            State.SIGNED: f"Check the signed term MOA of {name}",
            State.ACCEPTED: f"Collect the security deposit of {name}",
        }[State(contract.state)]
        yield ToDo(title, _staff_url(contract), Area.BILLING, contract.complete_by, contract.span)
    bills = Document.objects.filter(kind=Document.Kind.TERM, due_at__gte=now).select_related("participant")
    for bill, unpaid in unpaid_of(list(bills.defer("hourly"))).items():
        if unpaid:
            title = f"Collect {format_peso(unpaid)} from {bill.participant.name}"
            yield ToDo(title, reverse("admin:document", args=[bill.pk]), Area.COLLECTIONS, bill.due_at, str(bill))
    unsettled = Delinquency.objects.filter(state=Delinquency.State.OPEN) | Delinquency.objects.undeserved()
    for each in unsettled.select_related("contract__participant", "bill").defer("bill__hourly"):
        name, url = each.contract.participant.name, _staff_url(each.contract)
        if each.paid_in_time:
            detail = f"A payment recorded later shows that {each.bill.number} was paid in time."
            yield ToDo(f"Cancel the delinquency of {name}", url, Area.COLLECTIONS, each.from_at, detail)
        else:
            yield ToDo(f"Follow up {name}, which is delinquent", url, Area.COLLECTIONS, None, each.bill.number)


def _staff_url(contract: TermContract) -> str:
    return reverse("admin:term_contract", args=[contract.pk])


@deadlines.for_participants
def _for_customers(user: User, now: datetime) -> Iterator[ToDo]:
    if not (user.participant and (account := _account_of(user.participant))):
        return
    position = account.position(now)
    for contract in account.contracts:
        url, short = contract.get_absolute_url(), contract.deposit - position.deposit_held
        if contract.state == State.ENROLLED:
            yield ToDo("Sign and attach your term MOA", url, Area.BILLING, contract.complete_by, contract.span)
        if contract.state in PENDING and short > 0:
            title = f"Post {format_peso(short)} as security deposit"
            yield ToDo(title, url, Area.COLLECTIONS, contract.complete_by, contract.span)
    for bill, unpaid in position.unpaid.items():
        if unpaid and bill.due_at and now <= bill.due_at:
            url = account.contract_of(bill).get_absolute_url()
            title = f"Pay {format_peso(position.to_clear[bill])} to your account"
            yield ToDo(title, url, Area.COLLECTIONS, bill.due_at, str(bill))
    for each in position.delinquencies[:1]:
        url, detail = each.contract.get_absolute_url(), "You cannot bid until this is done."
        if position.to_pay:
            yield ToDo(f"Pay {format_peso(position.to_pay)} overdue", url, Area.COLLECTIONS, each.from_at, detail)
        if position.to_replenish:
            title = f"Replenish your security deposit with {format_peso(position.to_replenish)}"
            yield ToDo(title, url, Area.COLLECTIONS, each.from_at, detail)


def _account_of(participant: Participant) -> TermAccount | None:
    has_any = TermContract.objects.standing().filter(participant=participant).exists()
    return TermAccount(participant) if has_any else None


@fills("account", "terms/parts/card.html", place=5)
@fills("participant", "terms/parts/card.html", place=60)
def _card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    if not (account := _account_of(participant)):
        return None
    contracts = [each for each in account.contracts if each.state in (*PENDING, State.IN_FORCE)]
    return {"contracts": contracts, "position": account.position(clock.now())}
