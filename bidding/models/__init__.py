"""Bidding tables."""

from bidding.models.auctions import Auction, Clearing, Outcome
from bidding.models.bids import Bid
from bidding.models.bulletins import Bulletin, BulletinHour

__all__ = ["Auction", "Bid", "Bulletin", "BulletinHour", "Clearing", "Outcome"]
