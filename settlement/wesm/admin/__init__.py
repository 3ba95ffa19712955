"""Staff pages. Importing a module registers its pages."""

from settlement.wesm.admin import estimates

__all__ = ["estimates"]
