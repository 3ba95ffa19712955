"""The staff's pages about participants. Importing a module registers its pages."""

from accounts.admin import notices

__all__ = ["notices"]
