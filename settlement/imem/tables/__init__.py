"""The IMEM files. Importing a module registers its tables."""

from settlement.imem.tables import allocations, amounts, quantities, rates, submissions

__all__ = ["allocations", "amounts", "quantities", "rates", "submissions"]
