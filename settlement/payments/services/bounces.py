"""A bounced cheque: its credit is reversed, its costs are billed, and its payer pays in cash from then on (IRR 15)."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import User
from accounts.notices import notify
from core import workflow
from core.errors import RefusedError
from core.hours import format_moment
from core.models import Approval
from core.money import ZERO, format_peso
from core.workflow import Move, Workflow
from ledger.models import Account, Entry
from ledger.selectors import balance
from ledger.services import Leg, lock_accounts, post
from settlement.drafts import Held, LineDraft, total_of
from settlement.models import Document
from settlement.payments.models import Bounce, CashOnly, ManualPayment, Payment
from settlement.payments.selectors.payments import cash_only_spell
from settlement.payments.services import charges, manual
from settlement.payments.services.cases import COLLECTOR, check_past, propose
from settlement.payments.services.payments import lock_payments

CASH_ONLY = Workflow(
    ask=Move([CashOnly.State.IN_FORCE], None, COLLECTOR, "Lifting proposed"),
    lift=Move([CashOnly.State.IN_FORCE], CashOnly.State.LIFTED, COLLECTOR, "Lifted"),
)


@transaction.atomic
def report_bounce(
    cheque: ManualPayment,
    *,
    bounced_at: datetime,
    reason: str,
    by: User,
    now: datetime,
    bank_charges: Decimal = ZERO,
    late_charge: Decimal = ZERO,
) -> None:
    lock_payments()
    manual.FLOW.move(cheque, "report_bounce", by=by, now=now, note=reason)
    if not cheque.is_cheque:
        raise RefusedError("Only a cheque can bounce.")
    check_past(bounced_at, now=now)
    since = cheque.payment.received_at if cheque.payment else cheque.received_at
    if bounced_at < since:
        raise RefusedError(f"It cannot have bounced before {format_moment(since)}, when it was taken.")
    charges.check_charges(bank_charges, late_charge)
    interest = _interest(cheque, bounced_at)
    facts = [
        ("Bounced", format_moment(bounced_at)),
        ("The bank's reason", reason),
        ("Credit reversed", format_peso(cheque.amount) if cheque.payment else "None: it was still in clearing"),
        ("Bank charges", format_peso(bank_charges)),
        ("Late payment charge", format_peso(late_charge)),
        ("Interest", "Follows when the penalty rate is set" if interest is None else format_peso(-total_of(interest))),
    ]
    propose(
        cheque,
        "cheque_bounced",
        title=f"Bounced: {cheque}",
        facts=facts,
        bounced_at=bounced_at.isoformat(),
        reason=reason,
        bank_charges=bank_charges,
        late_charge=late_charge,
        by=by,
        now=now,
    )


def _interest(cheque: ManualPayment, bounced_at: datetime) -> list[LineDraft] | None:
    try:
        return charges.interest_lines(cheque, bounced_at=bounced_at)
    except Held:
        return None


def apply_bounce(approved: Approval, now: datetime) -> None:
    cheque, payload = manual.case_of(approved), approved.payload
    manual.FLOW.move(cheque, "bounce", by=approved.decided_by, now=now, note=approved.note)
    lock_accounts(cheque.market)
    bounced_at = datetime.fromisoformat(payload["bounced_at"])
    interest = _interest(cheque, bounced_at)
    bounce = Bounce.objects.create(
        cheque=cheque,
        payment=cheque.payment,
        reversal=_reverse(cheque.payment, bounced_at=bounced_at, now=now) if cheque.payment else None,
        bounced_at=bounced_at,
        recorded_at=now,
        reason=payload["reason"],
        interest_held=interest is None,
    )
    drafted = [
        charges.bank_charges_line(cheque, Decimal(payload["bank_charges"]), doing="returning"),
        charges.late_charge_line(cheque, Decimal(payload["late_charge"])),
        *(interest or ()),
    ]
    lines = [line for line in drafted if line.amount]
    title = "Charges on a bounced cheque"
    charge = charges.bill(cheque, "bounce", title, lines, about_at=bounced_at, now=now) if lines else None
    spell = cash_only_spell(cheque.participant) or CashOnly.objects.create(
        participant=cheque.participant, bounce=bounce
    )
    workflow.record(spell, f"Cheque {cheque.number} bounced", by=approved.decided_by, now=now, note=bounce.reason)
    _give_notice(bounce, charge, now=now)


def _reverse(payment: Payment, *, bounced_at: datetime, now: datetime) -> Entry:
    """What has been drawn from a deposit cannot be taken from it again, so that part is owed on the account."""
    payer, from_deposit = payment.participant, ZERO
    if payment.purpose == Payment.Purpose.SECURITY:
        from_deposit = min(payment.amount, max(balance(payer, market=payment.market, account=Account.SECURITY), ZERO))
    legs = [
        Leg(Account.SECURITY, -from_deposit, payer),
        Leg(Account.PARTICIPANT, from_deposit - payment.amount, payer),
        Leg(Account.CASH, payment.amount),
    ]
    return post(
        key=f"reversal:{payment.entry.key}",
        market=payment.market,
        kind="reversal",
        reference=payment.reference,
        description=f"Bounced cheque: receipt {payment.number} reversed",
        legs=[leg for leg in legs if leg.amount],
        effective_at=bounced_at,
        now=now,
    )


def _give_notice(bounce: Bounce, charge: Document | None, *, now: datetime) -> None:
    cheque = bounce.cheque
    drawn_on = f", drawn on {cheque.bank}," if cheque.bank else ""
    paragraphs = [
        (
            f"Your cheque {cheque.number} for {format_peso(cheque.amount)}{drawn_on} was returned unpaid on "
            f"{format_moment(bounce.bounced_at)}. The bank's reason: {bounce.reason.rstrip('.')}."
        ),
        f"Its credit to your {cheque.destination} is reversed, and receipt {bounce.payment.number} is void."
        if bounce.payment
        else f"It had not cleared, so nothing was credited to your {cheque.destination}.",
    ]
    if charge:
        items = "; ".join(f"{line.description}: {format_peso(-line.amount)}" for line in charge.lines.all())
        paragraphs.append(f"{format_peso(-charge.total)} is charged to your account by {charge.number}. {items}.")
    if bounce.interest_held:
        paragraphs.append("Interest for the days on which the cheque stood credited will be billed separately.")
    paragraphs.append(
        "Make good the cheque and pay any charges now. From now on you must pay in cash. This is without prejudice to "
        "our legal remedies, particularly those under Batas Pambansa 22."
    )
    notify(
        cheque.participant,
        market=cheque.market,
        kind="bounced_cheque",
        subject=f"Notice of dishonour: cheque {cheque.number}",
        body="\n\n".join(paragraphs),
        clause=charges.clause_for(cheque.market),
        link=reverse("payments"),
        legal=True,
        amount=(charge.total if charge else ZERO) - cheque.amount,
        now=now,
    )


@transaction.atomic
def bill_held_interest(bounce: Bounce, *, now: datetime) -> list[str]:
    """Bill the interest that waited for its rate, or return why it still waits (ruling G7)."""
    cheque = bounce.cheque
    try:
        lines = charges.interest_lines(cheque, bounced_at=bounce.bounced_at)
    except Held as held:
        return held.reasons
    if lines:
        title = "Interest on a bounced cheque"
        charge = charges.bill(cheque, "interest", title, lines, about_at=bounce.bounced_at, now=now)
        charges.announce(charge, cheque, now=now)
    return []


@transaction.atomic
def ask_to_lift(spell: CashOnly, *, note: str, by: User, now: datetime) -> None:
    lock_payments()
    CASH_ONLY.move(spell, "ask", by=by, now=now, note=note)
    title = f"Let {spell.participant.name} pay by cheque again"
    facts = [("Cash only since", format_moment(spell.bounce.bounced_at)), ("Reason", note)]
    latest = Bounce.objects.filter(cheque__participant=spell.participant).latest("id")
    propose(spell, "cash_only_lifted", title=title, facts=facts, latest_bounce=latest.pk, by=by, now=now)


def apply_lift(approved: Approval, now: datetime) -> None:
    lock_payments()
    spell = CashOnly.objects.get(pk=approved.payload["case"])
    if Bounce.objects.filter(cheque__participant=spell.participant, pk__gt=approved.payload["latest_bounce"]).exists():
        raise RefusedError("Another of its cheques has bounced since this was proposed. Reject it.")
    CASH_ONLY.move(spell, "lift", by=approved.decided_by, now=now, note=approved.note)
    notify(
        spell.participant,
        market=spell.bounce.cheque.market,
        kind="cash_only_lifted",
        subject="You may pay by cheque again",
        body="You no longer have to pay in cash. Cheques, demand drafts and auto-debit are accepted from you again.",
        link=reverse("payments"),
        now=now,
    )
