"""Staff pages. Importing a module registers its pages."""

from nss.admin import compliance, indicative, passing_on, surplus

__all__ = ["compliance", "indicative", "passing_on", "surplus"]
