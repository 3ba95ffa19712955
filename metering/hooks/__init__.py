"""What metering adds to other apps' pages. Importing a module registers it."""

from metering.hooks import accreditation, inspections

__all__ = ["accreditation", "inspections"]
