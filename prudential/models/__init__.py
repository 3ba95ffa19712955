"""Tables."""

from prudential.models.calls import Call, Suspension
from prudential.models.defaults import DefaultInterest, Discrepancy, Shortfall

__all__ = ["Call", "DefaultInterest", "Discrepancy", "Shortfall", "Suspension"]
