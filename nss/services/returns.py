"""Returning surplus: participants confirm what they did, and the operator credits by memo (NSS Rules 4.2, 4.4, 7)."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Q

from accounts.models import User
from accounts.notices import notify
from core import workflow
from core.areas import Area, Market
from core.errors import RefusedError
from core.hours import Period, format_day, local_date
from core.money import ZERO, format_peso
from ledger.models import Account
from ledger.services import lock_accounts
from nss.models.flowbacks import FlowBack
from nss.models.obligations import Obligation, Return
from nss.selectors.obligations import Standing, obligations, open_standings, standing_of
from nss.services.obligations import pass_down
from settlement.drafts import Draft, Heading, LineDraft, Workings
from settlement.models import Document
from settlement.services.documents import issue

INTEREST_HEADINGS = (
    Heading("from", "From", "date"),
    Heading("to", "To", "date"),
    Heading("days", "Days", "integer"),
    Heading("overdue", "Overdue", "amount"),
    Heading("pct_a_year", "Per cent a year", "quantity"),
)


def locked_standing(obligation: Obligation, *, now: datetime) -> Standing:
    """Every change to an obligation waits on the market's one lock, so a chain of them cannot deadlock."""
    lock_accounts(Market.WESM)
    if not obligations().filter(pk=obligation.pk).exists():
        raise RefusedError("This is no longer owed: the return that it came from was withdrawn.")
    return standing_of(obligation, today=local_date(now))


def check_debtor(obligation: Obligation, by: User) -> None:
    if obligation.debtor_id is None or not by.acts_for(obligation.debtor_id):
        raise RefusedError("Only those who act for the company that owes this amount can take this step.")


@transaction.atomic
def confirm_return(
    obligation: Obligation,
    *,
    returned_date: date,
    principal: Decimal,
    reference: str,
    by: User,
    now: datetime,
    interest: Decimal = ZERO,
) -> Return:
    check_debtor(obligation, by)
    standing = locked_standing(obligation, now=now)
    if not obligation.arose_date <= returned_date <= standing.today:
        raise RefusedError(
            f"The date must lie between {format_day(obligation.arose_date)}, when you received the amount, and today. "
            "Confirm a return once you have made it."
        )
    if min(principal, interest) < 0 or not principal + interest:
        raise RefusedError("Enter what you returned, above zero.")
    told = (returned_date, principal, interest, reference)
    if any((each.returned_date, each.principal, each.interest, each.reference) == told for each in standing.returns):
        raise RefusedError("This very return is already confirmed.")
    if principal > standing.outstanding:
        raise RefusedError(f"Only {format_peso(standing.outstanding)} is left to return. Enter interest apart.")
    if obligation.kind == Obligation.Kind.REFUND:
        states = set(obligation.flow_backs.filter(is_interest=False).values_list("state", flat=True))
        if FlowBack.State.DONE not in states or FlowBack.State.QUEUED in states:
            raise RefusedError("Work out the flow-back first: it gives each customer's refund and each instalment.")
    made = _record(obligation, returned_date, principal, interest, reference=reference, by=by, now=now)
    _check_interest(standing_of(obligation, today=standing.today), is_returned=bool(interest))
    if obligation.creditor:
        notify(
            obligation.creditor,
            market=Market.WESM,
            kind="surplus_returned",
            subject=f"{obligation.debtor_name} has passed on {format_peso(made.total)}",
            body=f"{obligation.debtor_name} confirms that on {format_day(returned_date)} it returned "
            f"{format_peso(made.total)} of the surplus of {obligation.months_label}, under the reference {reference}."
            "\n\nIf you did not get it, tell your supplier and us.",
            clause=obligation.clause,
            link=obligation.get_absolute_url(),
            amount=made.total,
            now=now,
        )
    return made


def _check_interest(after: Standing, *, is_returned: bool) -> None:
    """The return itself may stop the interest on an earlier day, so this looks at how things stand with it."""
    if not is_returned:
        return
    if after.interest is None:
        raise RefusedError("The interest is held until the operator records a T-bill rate. Confirm the amount alone.")
    if after.interest_returned > after.interest:
        left = max(
            ZERO, after.interest - after.interest_returned + max(after.returns, key=lambda each: each.pk).interest
        )
        raise RefusedError(f"With this return the interest still owed is {format_peso(left)}. Enter no more than that.")


@transaction.atomic
def confirm_in_full(
    *, chosen: Iterable[Obligation], returned_date: date, reference: str, by: User, now: datetime
) -> None:
    """Confirm at once that several members got all that was left of their parts. Interest is confirmed on each."""
    for obligation in chosen:
        if left := locked_standing(obligation, now=now).outstanding:
            confirm_return(obligation, returned_date=returned_date, principal=left, reference=reference, by=by, now=now)


@transaction.atomic
def withdraw_return(obligation: Obligation, *, mistaken: Return, note: str, by: User, now: datetime) -> None:
    check_debtor(obligation, by)
    if mistaken not in locked_standing(obligation, now=now).returns:
        raise RefusedError("That return was already withdrawn.")
    standing_return = Q(returns__isnull=False, returns__withdrawn_at=None)
    if mistaken.onward.filter(standing_return | Q(flow_backs__state__in=("queued", "done"))).exists():
        raise RefusedError(f"{obligation.creditor_name} has begun to refund this amount, so the return must stand.")
    mistaken.withdrawn_at = now
    mistaken.save(update_fields=["withdrawn_at"])
    Obligation.objects.filter(pk=obligation.pk).update(is_met=False)
    what = f"{format_peso(mistaken.total)} of {format_day(mistaken.returned_date)}"
    workflow.record(obligation, f"Return of {what} withdrawn", by=by, now=now, note=note)
    if obligation.creditor:
        notify(
            obligation.creditor,
            market=Market.WESM,
            kind="surplus_return_withdrawn",
            subject=f"{obligation.debtor_name} withdraws its confirmation of {what}",
            body=f"The amount is owed to you again, and you have nothing to refund from it yet.\n\n{note}",
            link=obligation.get_absolute_url(),
            now=now,
        )


@transaction.atomic
def credit(obligation: Obligation, *, by: User, now: datetime) -> Document:
    """Credit all that the operator still owes to the recipient's account, where it is deducted from its bills (4.2)."""
    if obligation.debtor_id or not obligation.creditor or not by.can(Area.SURPLUS):
        raise RefusedError("Your role does not allow this step.")
    standing = locked_standing(obligation, now=now)
    principal, interest = standing.outstanding, standing.interest_outstanding or ZERO
    if not principal + interest:
        raise RefusedError("There is nothing to credit now.")
    share = LineDraft(
        code="nss_accumulated",
        description=f"Share of the accumulated surplus of {obligation.months_label}",
        amount=principal,
        clause="NSS Rules 4.3, 5.2",
        formula=obligation.formula,
        account=Account.ACCUMULATED,
    )
    draft = Draft(
        key=f"nss-return:{obligation.pk}:{len(standing.returns) + 1}",
        market=Market.WESM,
        kind=Document.Kind.MEMO,
        title="Credit memo",
        participant=obligation.creditor,
        period=Period.of(standing.today),
        first_date=obligation.periods[0].first_date,
        last_date=obligation.periods[-1].last_date,
        lines=[line for line in (share, _interest_line(standing)) if line.amount],
        remarks=["Interest for the delay follows once the T-bill rate is on record."] * (standing.interest is None),
    )
    memo = issue(draft, now=now)
    notify(
        memo.participant,
        market=Market.WESM,
        kind="memo",
        subject=str(memo),
        body=f"{format_peso(memo.total)} is credited to your account, and deducted from what you owe.\n\n{obligation}.",
        clause=obligation.clause,
        link=memo.get_absolute_url(),
        amount=memo.total,
        now=now,
    )
    _record(obligation, standing.today, principal, interest, reference=memo.number, document=memo, by=by, now=now)
    return memo


@transaction.atomic
def credit_all_interest(*, by: User, now: datetime) -> int:
    """Credit the interest on all that the operator has returned late. Returns the number of memos."""
    lock_accounts(Market.WESM)
    owed = open_standings(obligations().filter(debtor=None), today=local_date(now))
    return len([credit(each.obligation, by=by, now=now) for each in owed if not each.outstanding and each.interest])


def _interest_line(standing: Standing) -> LineDraft:
    earlier = f" Less {format_peso(standing.interest_returned)} already credited." if standing.interest_returned else ""
    rows = [
        (each.first_date, each.last_date, each.days, each.principal, each.pct_a_year) for each in standing.stretches
    ]
    return LineDraft(
        code="nss_late_interest",
        description=f"Interest on the surplus of {standing.obligation.months_label}, returned late",
        amount=standing.interest_outstanding or ZERO,
        clause="NSS Rules 7.1",
        formula=(
            "Each late day's amount × (the 91-day T-bill rate + 3) per cent ÷ 360, rounded once. "
            f"Here: {format_peso(standing.interest or ZERO)}.{earlier}"
        ),
        workings=Workings(INTEREST_HEADINGS, rows),
        account=Account.SURPLUS_INTEREST,
    )


def _record(
    obligation: Obligation,
    returned_date: date,
    principal: Decimal,
    interest: Decimal,
    *,
    reference: str,
    by: User,
    now: datetime,
    document: Document | None = None,
) -> Return:
    made = Return.objects.create(
        obligation=obligation,
        returned_date=returned_date,
        principal=principal,
        interest=interest,
        reference=reference,
        document=document,
        confirmed_by=by,
        confirmed_at=now,
    )
    after = standing_of(obligation, today=local_date(now))
    Obligation.objects.filter(pk=obligation.pk).update(is_met=not after.outstanding and not after.stretches)
    workflow.record(obligation, f"{format_peso(made.total)} returned on {format_day(returned_date)}", by=by, now=now)
    if obligation.creditor:
        pass_down(
            obligation.creditor,
            made.total,
            received_date=returned_date,
            keys=obligation.onward_keys,
            months=obligation,
            accumulation_id=obligation.accumulation_id,
            source=made,
            now=now,
        )
    return made
