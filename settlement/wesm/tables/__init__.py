"""File formats. Importing a module registers its tables."""

from settlement.wesm.tables import trading

__all__ = ["trading"]
