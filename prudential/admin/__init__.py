"""Staff pages. Importing a module registers its pages."""

from prudential.admin import payouts

__all__ = ["payouts"]
