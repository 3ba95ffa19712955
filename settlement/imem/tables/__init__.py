"""The IMEM files. Importing a module registers its tables."""

from settlement.imem.tables import allocations, quantities, rates, submissions

__all__ = ["allocations", "quantities", "rates", "submissions"]
