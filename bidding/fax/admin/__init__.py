"""The fax desk's pages. Importing a module registers its pages."""

from bidding.fax.admin import desk, keying

__all__ = ["desk", "keying"]
