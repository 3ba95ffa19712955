"""The staff's payment pages."""

from settlement.payments.admin import bank, manual, payments, refunds

__all__ = ["bank", "manual", "payments", "refunds"]
