"""Staff pages. Importing a module registers its pages."""

from nss.admin import surplus

__all__ = ["surplus"]
