"""Builders for payments recorded by hand, through the two officers' services."""

from decimal import Decimal

from core import approval
from settlement.payments.services import bounces, manual
from tests.support.market import START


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
