"""The spot market is settled by runs."""

from settlement.runs import calculators
from settlement.wesm.calculator import WesmCalculator

calculators.register(WesmCalculator())
