"""The bidding files. Importing a module registers its table."""

from bidding.tables import bids, bulletins

__all__ = ["bids", "bulletins"]
