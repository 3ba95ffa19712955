"""What follows when a term bill is not paid in time (IRR 16, ruling E11).

`review` brings a customer up to date. It takes each step at the value time that called for it, earliest first, so it
gives the same books however late and however often it runs.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.urls import reverse

from accounts.models import Bar, Participant, User
from core import approval
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.hours import format_day, format_moment
from core.models import Approval
from core.money import ZERO, format_peso
from core.workflow import record
from ledger.models import Account
from ledger.selectors import balance
from ledger.services import Leg, lock_accounts, post, reverse_entry
from settlement.debts.rules import DRAWDOWN, REVERSAL, Debts
from settlement.debts.selectors import PENALTY_RATE
from settlement.eodps.models import Delinquency, TermContract
from settlement.eodps.selectors.term_accounts import TermAccount
from settlement.eodps.services import delinquency_notices as notices
from settlement.eodps.services.penalty_interest import post_interest
from settlement.eodps.services.term_contracts import CONTRACTS, end_finished, start_funded
from settlement.models import Document

State = Delinquency.State


class _Lapse(NamedTuple):
    at: datetime
    bill: Document


@transaction.atomic
def review(customer: Participant, *, now: datetime) -> dict[int, str]:
    """Take every step that is due. Returns why each delinquency's interest is held, if it is (ruling G7)."""
    lock_accounts(Market.EODPS)
    while True:
        account = TermAccount(customer)
        # A job reads the clock before it waits for the lock, so a payment may have come in since.
        until = max([now, *(each.at for each in account.movements + account.security)])
        found = account.penalties()
        lapses = [*_unpaid_bills(account, found.debts, until), *_returned_deposits(account)]
        lapse = min(lapses, key=lambda each: (each.at, each.bill.pk), default=None)
        cleared_at = _cleared_at(account, found.debts)
        if cleared_at and (lapse is None or cleared_at < lapse.at):
            _reinstate(account, at=cleared_at, now=now)
        elif lapse:
            _open(account, lapse, found.debts, now=now)
        else:
            break
    post_interest(account, found.accruals, now=now)
    for each in account.delinquencies:
        flags = (each.lacked_rate or each.pk in found.unrated, _was_paid_in_time(account, each))
        if flags != (each.lacked_rate, each.paid_in_time):
            each.lacked_rate, each.paid_in_time = flags
            each.save(update_fields=["lacked_rate", "paid_in_time"])
    start_funded(account, now=until)
    end_finished(account, now=until)
    return {
        pk: f"{customer}: no {PENALTY_RATE} for {format_day(day)}. Add it in Settings."
        for pk, day in found.unrated.items()
    }


def _unpaid_bills(account: TermAccount, debts: Debts, until: datetime) -> Iterator[_Lapse]:
    """A bill can become overdue at its due date, when a payment is returned, or when one proves to have been."""
    returned_at = [each.at for each in account.movements if each.kind == REVERSAL]
    for bill in account.bills:
        spells = [each for each in account.delinquencies if each.bill_id == bill.pk]
        for moment in filter(None, [bill.due_at, *returned_at, *(each.bar.lifted_at for each in spells)]):
            is_overdue = bill.due_at and bill.due_at <= moment <= until and debts.unpaid(bill.entry_id, moment)
            if is_overdue and not any(each.covers(moment) for each in spells):
                yield _Lapse(moment, bill)


def _returned_deposits(account: TermAccount) -> Iterator[_Lapse]:
    """A replenishment that is returned takes back the reinstatement that it earned."""
    paid_at = {each.reference.upper(): each.at for each in account.security if each.amount > 0}
    for returned in account.security:
        if returned.kind != REVERSAL or not (received_at := paid_at.get(returned.reference.upper())):
            continue
        for each in account.delinquencies:
            earned = each.bar.lifted_at and each.from_at < received_at <= each.bar.lifted_at
            moment = max(returned.at, each.bar.lifted_at or returned.at)
            is_short = account.deposit_held(moment) < each.contract.deposit
            if earned and is_short and not any(other.covers(moment) for other in account.delinquencies):
                yield _Lapse(moment, each.bill)


def _cleared_at(account: TermAccount, debts: Debts) -> datetime | None:
    """Return the first moment at which every overdue bill and its interest were paid, and the deposit was whole."""
    if not account.open:
        return None
    since = max(each.from_at for each in account.open)
    overdue = {each.bill.number for each in account.open}
    deposit = max(each.contract.deposit for each in account.open)
    moments = {each.at for each in account.movements + account.security if each.amount > 0}
    moments |= {each.approval.decided_at for each in account.open if each.approval and each.approval.decided_at}
    for moment in sorted(each for each in moments if each >= since):
        is_paid = not any(debt.reference in overdue for debt, _ in debts.outstanding(moment))
        if is_paid and account.deposit_held(moment) >= deposit:
            return moment
    return None


def _open(account: TermAccount, lapse: _Lapse, debts: Debts, *, now: datetime) -> None:
    customer, bill, contract = account.customer, lapse.bill, account.contract_of(lapse.bill)
    if contract.state == TermContract.State.ENDED:
        CONTRACTS.move(contract, "reopen", by=None, now=now)
    unpaid = debts.unpaid(bill.entry_id, lapse.at)
    held = max(account.deposit_held(lapse.at), ZERO) if unpaid else ZERO
    drawn = min(held, unpaid)
    cause = Delinquency.Cause.DUE_DATE if lapse.at == bill.due_at else Delinquency.Cause.BOUNCE
    reason = f"Delinquent on {bill.number}: {cause.label.lower()} (IRR 16)"
    delinquency = Delinquency.objects.create(
        contract=contract,
        bill=bill,
        bar=Bar.objects.create(participant=customer, market=Market.EODPS, reason=reason, from_at=lapse.at),
        cause=cause,
        from_at=lapse.at,
        unpaid=unpaid,
        drawn=drawn,
        rest=held - drawn,
    )
    if drawn:
        delinquency.drawdown = post(
            key=f"eodps:drawdown:{delinquency.pk}",
            market=Market.EODPS,
            kind=DRAWDOWN,
            reference=bill.number,
            description=f"Security deposit applied to {bill.number}",
            legs=[Leg(Account.SECURITY, -drawn, customer), Leg(Account.PARTICIPANT, drawn, customer)],
            effective_at=lapse.at,
            now=now,
        )
    if delinquency.rest:
        delinquency.approval = _request_forfeiture(delinquency, now=now)
    delinquency.save()
    note = f"{cause.label}, {format_moment(lapse.at)}. The deposit paid {format_peso(drawn)} of {format_peso(unpaid)}."
    record(delinquency.contract, f"Delinquent on {bill.number}", by=None, now=now, note=note)
    notices.delinquent(delinquency, TermAccount(customer), now=now)


def _reinstate(account: TermAccount, *, at: datetime, now: datetime) -> None:
    cleared = account.open
    for each in cleared:
        _close(each, State.REINSTATED, at=at)
        note = f"{each.bill.number} is paid and the deposit replenished, as of {format_moment(at)}."
        record(each.contract, "Reinstated", by=None, now=now, note=note)
    notices.reinstated(cleared, at=at, now=now)


def _close(delinquency: Delinquency, state: str, *, at: datetime) -> None:
    delinquency.state, delinquency.bar.lifted_at = state, at
    delinquency.bar.save(update_fields=["lifted_at"])
    delinquency.save(update_fields=["state"])


def _request_forfeiture(delinquency: Delinquency, *, now: datetime) -> Approval:
    customer = delinquency.contract.participant
    return approval.request_approval(
        kind="forfeiture",
        area=Area.COLLECTIONS,
        title=f"Forfeit {format_peso(delinquency.rest)} of the deposit of {customer.name}",
        facts=[
            ("Bill", delinquency.bill.number),
            ("Cause", f"{delinquency.get_cause_display()}, {format_moment(delinquency.from_at)}"),
            ("Paid from the deposit", format_peso(delinquency.drawn)),
            ("Rest, to be forfeited (IRR 16)", format_peso(delinquency.rest)),
            ("If you reject this", "The rest counts toward the customer's deposit again."),
        ],
        link=reverse("admin:term_contract", args=[delinquency.contract_id]),
        payload={},
        by=None,
        now=now,
    )


def forfeit_approved(approved: Approval, now: datetime) -> None:
    lock_accounts(Market.EODPS)
    delinquency = Delinquency.objects.get(approval=approved)
    customer = delinquency.contract.participant
    if delinquency.paid_in_time:
        raise RefusedError("A payment recorded since shows that the bill was paid in time. Cancel the delinquency.")
    if balance(customer, market=Market.EODPS, account=Account.SECURITY) < delinquency.rest:
        raise RefusedError("This money is no longer held, as a payment was returned. Reject the forfeiture.")
    delinquency.forfeiture = post(
        key=f"eodps:forfeiture:{delinquency.pk}",
        market=Market.EODPS,
        kind="forfeiture",
        reference=delinquency.bill.number,
        description=f"Security deposit forfeited over {delinquency.bill.number}",
        legs=[Leg(Account.SECURITY, -delinquency.rest, customer), Leg(Account.FORFEITS, delinquency.rest)],
        now=now,
    )
    delinquency.save(update_fields=["forfeiture"])
    action = f"{format_peso(delinquency.rest)} of the deposit forfeited"
    record(delinquency.contract, action, by=approved.decided_by, now=now, note=approved.note)
    notices.forfeited(delinquency, now=now)


def spare_rejected(rejected: Approval, now: datetime) -> None:
    lock_accounts(Market.EODPS)
    delinquency = Delinquency.objects.get(approval=rejected)
    if delinquency.state != State.CANCELLED:
        action = f"{format_peso(delinquency.rest)} of the deposit not forfeited"
        record(delinquency.contract, action, by=rejected.decided_by, now=now, note=rejected.note)
        notices.spared(delinquency, now=now)
        review(delinquency.contract.participant, now=now)


def _was_paid_in_time(account: TermAccount, delinquency: Delinquency) -> bool:
    if not delinquency.unpaid:
        return False
    debts = Debts(each for each in account.movements if each.entry_id != delinquency.drawdown_id)
    return not debts.unpaid(delinquency.bill.entry_id, delinquency.from_at)


@transaction.atomic
def cancel_undeserved(contract: TermContract, *, by: User, now: datetime) -> None:
    """Undo a delinquency that a payment recorded later shows to be undeserved: its bar, drawdown and forfeiture."""
    require_area(by, Area.COLLECTIONS)
    # An officer deciding a forfeiture locks its approval and then the ledger. Any other order could deadlock.
    list(Approval.objects.filter(pk__in=contract.delinquencies.values("approval")).order_by("id").select_for_update())
    review(contract.participant, now=now)
    undeserved = list(contract.delinquencies.undeserved())
    if not undeserved:
        raise RefusedError("The books show no delinquency on this contract whose bill was paid in time.")
    for each in undeserved:
        _close(each, State.CANCELLED, at=each.from_at)
        for entry in filter(None, (each.drawdown, each.forfeiture)):
            reverse_entry(entry, reason="as the bill was paid in time", now=now)
        if each.approval and each.approval.state == Approval.State.WAITING:
            approval.reject(each.approval, by=None, now=now, note="The bill was paid in time.")
        record(contract, f"Delinquency on {each.bill.number} cancelled: it was paid in time", by=by, now=now)
        notices.cancelled(each, now=now)
    review(contract.participant, now=now)
