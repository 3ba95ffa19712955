"""Tables."""

from settlement.wesm.models.gpi import OpeningIndex
from settlement.wesm.models.must_run import Compliance, Designation, Instruction, RegisteredResource, ResourceOwner
from settlement.wesm.models.trading import Trading

__all__ = ["Compliance", "Designation", "Instruction", "OpeningIndex", "RegisteredResource", "ResourceOwner", "Trading"]
