"""File formats. Importing a module registers its tables."""

from settlement.wesm.tables import iemop, must_run, trading

__all__ = ["iemop", "must_run", "trading"]
