"""File formats. Importing a module registers its tables."""

from nss.tables import history

__all__ = ["history"]
