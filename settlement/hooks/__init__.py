"""What settlement adds to other pages. Importing a module registers its part."""

from settlement.hooks import documents

__all__ = ["documents"]
