"""IMEM is settled by runs."""

from settlement.imem.calculator import ImemCalculator
from settlement.runs import calculators

calculators.register(ImemCalculator())
