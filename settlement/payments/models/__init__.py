"""Payment tables."""

from settlement.payments.models.credits import Confirmation, Credit
from settlement.payments.models.manual import Bounce, CashOnly, ManualPayment
from settlement.payments.models.payments import Payment, ReceiptFile
from settlement.payments.models.refunds import Refund
from settlement.payments.models.thresholds import Threshold

__all__ = [
    "Bounce",
    "CashOnly",
    "Confirmation",
    "Credit",
    "ManualPayment",
    "Payment",
    "ReceiptFile",
    "Refund",
    "Threshold",
]
