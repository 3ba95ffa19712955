"""The staff's pages of an IMEM period's inputs. Importing a module registers its pages."""

from settlement.imem.admin import amounts, declarations, quantities, rates

__all__ = ["amounts", "declarations", "quantities", "rates"]
