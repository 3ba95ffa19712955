"""Builders for payments that come by hand or in the bank's file."""

from decimal import Decimal

from django.db.models import Sum

from core import approval
from ledger.models import Posting
from settlement.payments.rules.references import Target, payment_reference
from settlement.payments.services import bounces, manual
from tests.support.market import START, load_rows


def record(payer, amount="100000", *, by, method="local_cheque", number="004417", now=START, **fields):
    terms = {"market": "EODPS", "purpose": "account", "received_at": now} | fields
    return manual.record_payment(
        participant=payer, amount=Decimal(amount), method=method, number=number, by=by, now=now, **terms
    )


def approve(case, *, by, now=START):
    """Approve the step that a case waits for."""
    approval.approve(case.approval, by=by, now=now)
    case.refresh_from_db()
    return case


def bounce(cheque, *, by, approver, now, bank_charges="0", late_charge="0", bounced_at=None):
    bounces.report_bounce(
        cheque,
        bounced_at=bounced_at or now,
        reason="Insufficient funds",
        bank_charges=Decimal(bank_charges),
        late_charge=Decimal(late_charge),
        by=by,
        now=now,
    )
    return approve(cheque, by=approver, now=now).bounce


def load_bank_file(*rows, now=START):
    """Each row is a reference, an amount and a narrative, and may end with a value time."""
    lines = [((*row, now)[3].strftime("%Y-%m-%d %H:%M:%S"), row[1], row[0], row[2]) for row in rows]
    return load_rows("bank-credits", "value_time,amount,reference,narrative", lines, now=now)


def reference_of(participant, market="EODPS", purpose="account"):
    return payment_reference(Target(participant.pk, market, purpose))


def book_total(account):
    """The sum of an account over every market, with a credit positive."""
    return Posting.objects.filter(account=account).aggregate(total=Sum("amount", default=0))["total"]
