"""IMEM tables."""

from settlement.imem.models.declarations import Allocation, DeclaredQuantity, Submission
from settlement.imem.models.inputs import GenerationRate, ImportedAmounts

__all__ = ["Allocation", "DeclaredQuantity", "GenerationRate", "ImportedAmounts", "Submission"]
