"""The staff's billing pages. Importing a module registers its pages."""

from settlement.admin import documents

__all__ = ["documents"]
