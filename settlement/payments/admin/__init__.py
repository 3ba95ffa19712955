"""The staff's payment pages."""

from settlement.payments.admin import manual, payments

__all__ = ["manual", "payments"]
