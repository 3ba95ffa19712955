"""Menu entries, to-dos and slot cards. Importing a module registers them."""

from bidding.hooks import portal, seals, staff

__all__ = ["portal", "seals", "staff"]
