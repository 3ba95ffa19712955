"""The metering files. Importing a module registers its tables."""

from metering.tables import baselines, iemop, prices, readings, tariffs

__all__ = ["baselines", "iemop", "prices", "readings", "tariffs"]
