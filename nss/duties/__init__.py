"""Work that falls due by the clock. Importing a module registers its duties."""

from nss.duties import passing_on

__all__ = ["passing_on"]
