"""What IMEM adds to the layers below it. Importing a module registers its part."""

from settlement.imem.calculator import ImemCalculator
from settlement.imem.hooks import period_page, portal, to_dos
from settlement.runs import calculators

__all__ = ["period_page", "portal", "to_dos"]

calculators.register(ImemCalculator())
