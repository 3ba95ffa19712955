"""Payment tables."""

from settlement.payments.models.payments import Payment

__all__ = ["Payment"]
