"""Staff pages. Importing a module registers its pages."""

from nss.admin import indicative, surplus

__all__ = ["indicative", "surplus"]
