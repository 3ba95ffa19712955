"""Tables."""

from prudential.models.calls import Call, Suspension
from prudential.models.defaults import DefaultInterest, Discrepancy, Shortfall
from prudential.models.payouts import BankAccount, Overpayment, Payout, PayoutCue, PayoutShare, Transfer

__all__ = [
    "BankAccount",
    "Call",
    "DefaultInterest",
    "Discrepancy",
    "Overpayment",
    "Payout",
    "PayoutCue",
    "PayoutShare",
    "Shortfall",
    "Suspension",
    "Transfer",
]
