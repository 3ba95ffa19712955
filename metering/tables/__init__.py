"""The metering files. Importing a module registers its tables."""

from metering.tables import baselines, exports, iemop, prices, readings, tariffs

__all__ = ["baselines", "exports", "iemop", "prices", "readings", "tariffs"]
