"""Tables."""

from settlement.wesm.models.trading import Trading

__all__ = ["Trading"]
