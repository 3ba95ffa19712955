"""What IMEM adds to the layers below it."""

from settlement.imem.calculator import ImemCalculator
from settlement.runs import calculators

calculators.register(ImemCalculator())
