"""File formats. Importing a module registers its tables."""

from settlement.wesm.tables import gpi, iemop, must_run, trading

__all__ = ["gpi", "iemop", "must_run", "trading"]
