"""Tables."""

from prudential.models.calls import Call, Suspension
from prudential.models.defaults import DefaultInterest, Discrepancy, Shortfall
from prudential.models.payouts import BankAccount, Overpayment, Payout, PayoutCue, PayoutShare, Transfer
from prudential.models.security import (
    AnnualReview,
    Assessment,
    AverageExposure,
    Exemption,
    Projection,
    ReviewLine,
    SecurityCheck,
)

__all__ = [
    "AnnualReview",
    "Assessment",
    "AverageExposure",
    "BankAccount",
    "Call",
    "DefaultInterest",
    "Discrepancy",
    "Exemption",
    "Overpayment",
    "Payout",
    "PayoutCue",
    "PayoutShare",
    "Projection",
    "ReviewLine",
    "SecurityCheck",
    "Shortfall",
    "Suspension",
    "Transfer",
]
