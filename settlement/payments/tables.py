"""The payments file: cleared funds whose payer is known."""

from datetime import datetime
from decimal import Decimal
from functools import partial

from accounts.models import Participant
from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.areas import Area, Market
from core.loading import Loading, Table, register
from core.money import format_peso
from core.sheets import Layout, Row, columns
from settlement.payments.models import Payment
from settlement.payments.services.payments import take_payment

COLUMNS = (
    PARTICIPANT,
    columns.choice("market", Market.values, example="EODPS"),
    columns.moment("received_at", help="Its value time."),
    columns.choice("purpose", Payment.Purpose.values, example="account"),
    columns.number("amount", places=2, minimum=Decimal("0.01"), maximum=10**14, example="100000.00"),
    columns.text("reference", max_length=100, help="A reference is taken once.", example="BANK-00001"),
)


def load_payments(loading: Loading) -> None:
    known = participants_by_code()
    for row in sorted(loading.rows(), key=lambda row: row["received_at"]):
        payer = loading.look_up(row, "participant", known, "participant")
        if payer and loading.is_past(row, "received_at", row["received_at"]):
            loading.arrive(row["received_at"], partial(_take, loading, row, payer))


def _take(loading: Loading, row: Row, payer: Participant, now: datetime) -> None:
    terms = {name: row[name] for name in ("market", "purpose", "amount")}
    payment, is_new = take_payment(
        participant=payer,
        reference=row["reference"],
        received_at=row["received_at"],
        announce=not loading.is_replay,
        now=now,
        **terms,
    )
    loading.report.count(
        is_new=is_new, text=f"{row['reference']}: {format_peso(row['amount'])} from {payer}, {row['purpose']}"
    )
    if payment.participant_id != payer.pk or any(getattr(payment, name) != value for name, value in terms.items()):
        loading.report.warn(
            f"Row {row.number} was not taken: reference {row['reference']} belongs to a different payment, of "
            f"{format_peso(payment.amount)} from {payment.participant}. If it is new money, give it its own reference."
        )


register(
    Table(
        name="payments",
        title="Payments",
        help="Cleared funds whose payer is known. A reference is taken once.",
        area=Area.COLLECTIONS,
        layouts=(Layout("payments", COLUMNS),),
        load=load_payments,
        rank=50,
        two_officers=True,
    )
)
