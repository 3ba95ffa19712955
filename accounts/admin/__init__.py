"""The staff's pages about participants. Importing a module registers its pages."""

from accounts.admin import agreements, notices, participants, users

__all__ = ["agreements", "notices", "participants", "users"]
