"""Cash, drafts, auto-debits and cheques: one officer records, another approves (IRR 15)."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, User
from accounts.notices import notify
from core import workflow
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import format_day, format_moment, local_date
from core.models import Approval
from core.money import ZERO, format_peso
from core.workflow import Move, Workflow
from settlement.payments.models import ManualPayment, Payment
from settlement.payments.models.payments import CHEQUES
from settlement.payments.selectors.lookalikes import reported_lookalike
from settlement.payments.selectors.payments import cash_only_spell, credit_with, manual_payment_with, payment_with
from settlement.payments.services import charges
from settlement.payments.services.cases import COLLECTOR, check_amount, check_market, check_past, propose
from settlement.payments.services.payments import lock_payments, take_payment

State, Method = ManualPayment.State, Payment.Method
AS_GOOD_AS_CASH = (Method.CASH, Method.TRANSFER)

FLOW = Workflow(
    credit=Move([State.WAITING], State.CREDITED, COLLECTOR, "Approved and credited"),
    present=Move([State.WAITING], State.CLEARING, COLLECTOR, "Approved, to be credited on clearing"),
    reject=Move([State.WAITING], State.REJECTED, COLLECTOR, "Not approved"),
    report_clearing=Move([State.CLEARING], None, COLLECTOR, "Reported as cleared"),
    clear=Move([State.CLEARING], State.CREDITED, COLLECTOR, "Cleared and credited"),
    report_bounce=Move([State.CLEARING, State.CREDITED], None, COLLECTOR, "Reported as bounced"),
    bounce=Move([State.CLEARING, State.CREDITED], State.BOUNCED, COLLECTOR, "Bounce approved"),
)


@transaction.atomic
def record_payment(
    *,
    participant: Participant,
    market: str,
    purpose: str,
    method: str,
    amount: Decimal,
    number: str,
    received_at: datetime,
    by: User,
    now: datetime,
    bank: str = "",
    is_separate: bool = False,
) -> ManualPayment:
    """`is_separate` is the officer's word that a like amount from the bank or the gateway is other money."""
    require_area(by, Area.COLLECTIONS)
    check_market(participant, market)
    check_amount(amount)
    check_past(received_at, now=now)
    lock_payments()
    _check_method(participant, method)
    number = " ".join(number.split())
    # Two payers' cheques can have one number, and one cheque can be keyed with or without its leading zeros.
    is_paper = method in (*CHEQUES, Method.DEMAND_DRAFT)
    reference = f"{participant.code}/{number.lstrip('0').zfill(6)}" if is_paper else number
    if earlier := manual_payment_with(reference) or payment_with(reference) or credit_with(reference):
        raise RefusedError(f"{number} is already on record: {earlier}. A payment is taken once.")
    lookalike = reported_lookalike(participant, amount=amount, received_at=received_at)
    if lookalike and not is_separate:
        raise RefusedError(
            f"This may be on record already: {lookalike}, for the same amount on "
            f"{format_day(local_date(lookalike.received_at))}. If it is other money, tick “This is separate money”."
        )
    manual = ManualPayment.objects.create(
        participant=participant,
        market=market,
        purpose=purpose,
        method=method,
        amount=amount,
        number=number,
        reference=reference,
        bank=bank,
        received_at=received_at,
    )
    workflow.record(manual, "Recorded", by=by, now=now)
    facts = [
        ("Payer", str(participant)),
        ("For", manual.destination),
        ("Amount", format_peso(amount)),
        ("Bank", bank),
        ("Received", format_moment(received_at)),
        ("Credited", "When it clears" if manual.must_clear else "On approval, from when it was received"),
        ("Said to be separate from", str(lookalike or "")),
    ]
    propose(manual, "manual_payment", title=str(manual), facts=facts, by=by, now=now)
    return manual


def _check_method(participant: Participant, method: str) -> None:
    if method not in AS_GOOD_AS_CASH and (spell := cash_only_spell(participant)):
        raise RefusedError(
            f"{participant.name} must pay in cash since its cheque {spell.bounce.cheque.number} bounced (IRR 15). "
            "Two officers can lift this from the participant's page."
        )


def case_of(approval: Approval) -> ManualPayment:
    lock_payments()
    return ManualPayment.objects.get(pk=approval.payload["case"])


def apply_record(approved: Approval, now: datetime) -> None:
    manual = case_of(approved)
    _check_method(manual.participant, manual.method)
    FLOW.move(manual, "present" if manual.must_clear else "credit", by=approved.decided_by, now=now, note=approved.note)
    if not manual.must_clear:
        _credit(manual, value_at=manual.received_at, now=now)
        return
    notify(
        manual.participant,
        market=manual.market,
        kind="cheque_in_clearing",
        subject=f"Your cheque {manual.number} is in clearing",
        body=(
            f"Your cheque {manual.number} for {format_peso(manual.amount)} will be credited to your "
            f"{manual.destination} when it clears. Until then it pays nothing. Any bank charges are yours."
        ),
        clause=charges.clause_for(manual.market),
        link=reverse("payments"),
        now=now,
    )


def drop_record(rejected: Approval, now: datetime) -> None:
    FLOW.move(case_of(rejected), "reject", by=rejected.decided_by, now=now, note=rejected.note)


def _credit(manual: ManualPayment, *, value_at: datetime, now: datetime) -> Payment:
    payment, is_new = take_payment(
        participant=manual.participant,
        market=manual.market,
        purpose=manual.purpose,
        method=manual.method,
        amount=manual.amount,
        reference=manual.reference,
        received_at=value_at,
        now=now,
    )
    if not is_new:
        raise RefusedError(f"{manual.number} has been credited since, as {payment}. Reject this one.")
    manual.payment = payment
    manual.save(update_fields=["payment"])
    return payment


@transaction.atomic
def report_clearing(
    cheque: ManualPayment, *, cleared_at: datetime, by: User, now: datetime, bank_charges: Decimal = ZERO
) -> None:
    lock_payments()
    FLOW.move(cheque, "report_clearing", by=by, now=now)
    check_past(cleared_at, now=now)
    if cleared_at < cheque.received_at:
        raise RefusedError(f"It cannot have cleared before it was received, on {format_moment(cheque.received_at)}.")
    charges.check_charges(bank_charges)
    propose(
        cheque,
        "cheque_cleared",
        title=f"Cleared: {cheque}",
        facts=[("Cleared", format_moment(cleared_at)), ("Bank charges to the payer", format_peso(bank_charges))],
        cleared_at=cleared_at.isoformat(),
        bank_charges=bank_charges,
        by=by,
        now=now,
    )


def apply_clearing(approved: Approval, now: datetime) -> None:
    cleared_at = datetime.fromisoformat(approved.payload["cleared_at"])
    bank_charges = Decimal(approved.payload["bank_charges"])
    clear(case_of(approved), cleared_at=cleared_at, bank_charges=bank_charges, by=approved.decided_by, now=now)


def clear(
    cheque: ManualPayment, *, cleared_at: datetime, by: User | None, now: datetime, bank_charges: Decimal = ZERO
) -> Payment:
    """Credit a cheque in full from when it cleared, and bill the bank's charges to its payer."""
    FLOW.move(cheque, "clear", by=by, now=now)
    payment = _credit(cheque, value_at=cleared_at, now=now)
    if bank_charges:
        lines = [charges.bank_charges_line(cheque, bank_charges, doing="clearing")]
        cheque.clearing_charges = charges.bill(cheque, "clearing", "Bank charges", lines, about_at=cleared_at, now=now)
        cheque.save(update_fields=["clearing_charges"])
        charges.announce(cheque.clearing_charges, cheque, now=now)
    return payment
