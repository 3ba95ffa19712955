"""The payments file, whose payers are known, and the bank's credit file, whose payers are to be found."""

from datetime import datetime, time
from decimal import Decimal
from functools import partial

from django.db import transaction

from accounts.models import Participant
from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.areas import Area, Market
from core.loading import Loading, Table, register
from core.money import format_peso
from core.origins import record_origin
from core.sheets import Layout, Row, columns
from core.sheets.limits import RECORDS
from settlement.payments.models import Credit, Payment
from settlement.payments.selectors.lookalikes import recorded_lookalike
from settlement.payments.selectors.payments import credit_with, manual_payment_with, payment_with
from settlement.payments.services.credits import ReferenceTaken, receive_credit
from settlement.payments.services.payments import lock_payments, take_payment

MOST_PESOS = 10**14

PAYMENT_COLUMNS = (
    PARTICIPANT,
    columns.choice("market", Market.values, example="EODPS"),
    columns.moment("received_at", help="Its value time."),
    columns.choice("purpose", Payment.Purpose.values, example="account"),
    columns.number("amount", places=2, minimum=Decimal("0.01"), maximum=MOST_PESOS, example="100000.00"),
    columns.text("reference", max_length=100, help="A reference is taken once.", example="BANK-00001"),
)
CREDIT_COLUMNS = (
    columns.moment("value_time", aliases=("value date", "received_at"), help="The payment counts from this time."),
    columns.number(
        "amount",
        places=2,
        minimum=-MOST_PESOS,
        maximum=MOST_PESOS,
        blank=True,
        aliases=("credit", "credit amount"),
        help="A row with no amount above zero is a debit, and is left out.",
        example="100000.00",
    ),
    columns.text(
        "reference",
        max_length=100,
        blank=True,
        aliases=("transaction reference", "bank reference", "transaction id"),
        help="The bank's own, different for every credit. A reference is taken once.",
        example="FT26153-00417",
    ),
    columns.text(
        "narrative",
        max_length=500,
        blank=True,
        aliases=("description", "particulars", "remarks"),
        help="What the payer wrote: its payment reference, or the number of a bill or statement.",
        example="Payment of EODPS-SA-2026-000012",
    ),
)


def load_payments(loading: Loading) -> None:
    known = participants_by_code()
    for row in sorted(loading.rows(), key=lambda row: row["received_at"]):
        payer = loading.look_up(row, "participant", known, "participant")
        if payer and loading.is_past(row, "received_at", row["received_at"]):
            loading.arrive(row["received_at"], partial(_take, loading, row, payer))


@transaction.atomic
def _take(loading: Loading, row: Row, payer: Participant, now: datetime) -> None:
    reference, report = row["reference"], loading.report
    lock_payments()
    if not payment_with(reference) and (case := credit_with(reference) or manual_payment_with(reference)):
        report.unchanged += 1
        report.warn(f"Row {row.number} was not taken: it is on record as {case}, {case.get_state_display().lower()}.")
        return
    terms = {name: row[name] for name in ("market", "purpose", "amount")}
    payment, is_new = take_payment(
        participant=payer,
        reference=reference,
        received_at=row["received_at"],
        announce=not loading.is_replay,
        now=now,
        **terms,
    )
    if is_new:
        record_origin(payment, loading, row, now=now)
    report.count(is_new=is_new, text=f"{reference}: {format_peso(row['amount'])} from {payer}, {row['purpose']}")
    if payment.participant_id != payer.pk or any(getattr(payment, name) != value for name, value in terms.items()):
        report.warn(
            f"Row {row.number} was not taken: reference {reference} belongs to a different payment, of "
            f"{format_peso(payment.amount)} from {payment.participant}. If it is new money, give it its own reference."
        )
    elif is_new and not loading.is_replay and (alike := recorded_lookalike(payment)):
        report.warn(f"Row {row.number} may be the same money as {alike}. If it is, take the row out of the file.")


def load_credits(loading: Loading) -> None:
    rows = list(loading.rows())
    paid_in = [row for row in rows if (row["amount"] or 0) > 0]
    if debits := len(rows) - len(paid_in):
        loading.report.warn(f"Left out as debits, having no amount above zero: {debits:,} of {len(rows):,} rows.")
    if any(row["value_time"].time() == time.min for row in paid_in):
        loading.report.warn("A value date with no time of day counts from 00:00, before that day's deadlines.")
    for row in sorted(paid_in, key=lambda row: row["value_time"]):
        if not row["reference"]:
            loading.fault(row, "reference", "a credit needs the bank's reference, or it could be taken twice.")
        elif loading.is_first(row, "reference", row["reference"].upper()) and loading.is_past(
            row, "value_time", row["value_time"]
        ):
            loading.arrive(row["value_time"], partial(_receive, loading, row))


def _receive(loading: Loading, row: Row, now: datetime) -> None:
    try:
        credit, is_new = receive_credit(
            source=Credit.Source.BANK,
            reference=row["reference"],
            amount=row["amount"],
            narrative=row["narrative"] or "",
            received_at=row["value_time"],
            upload=loading.upload,
            announce=not loading.is_replay,
            now=now,
        )
    except ReferenceTaken as taken:
        loading.report.warn(
            f"Row {row.number} was not taken: reference {row['reference']} is on record with "
            f"{format_peso(taken.amount)}, not {format_peso(row['amount'])}. Ask the bank which is right."
        )
        return
    if is_new:
        record_origin(credit, loading, row, now=now)
    payment = Payment.objects.filter(confirmations__credit=credit).first()
    whose = f": {payment.participant}, {payment.destination}" if payment else f", to suspense. {credit.doubt}"
    loading.report.count(is_new=is_new, text=f"{credit}, {credit.get_state_display().lower()}{whose}")


register(
    Table(
        name="payments",
        title="Payments",
        help="Cleared funds whose payer is known. A reference is taken once.",
        area=Area.COLLECTIONS,
        layouts=(Layout("payments", PAYMENT_COLUMNS),),
        load=load_payments,
        rank=50,
        two_officers=True,
        own_limits=RECORDS,
    )
)
register(
    Table(
        name="bank-credits",
        title="Bank credits",
        help="The bank's file of money received. What cannot be matched waits in suspense. Files may overlap.",
        area=Area.COLLECTIONS,
        layouts=(Layout("bank-credits", CREDIT_COLUMNS),),
        load=load_credits,
        rank=51,
        two_officers=True,
        own_limits=RECORDS,
    )
)
