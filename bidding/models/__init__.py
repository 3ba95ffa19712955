"""Bidding tables."""

from bidding.models.auctions import Auction, Clearing, Outcome
from bidding.models.bids import Bid
from bidding.models.bulletins import Bulletin, BulletinHour
from bidding.models.chains import Chain, Link

__all__ = ["Auction", "Bid", "Bulletin", "BulletinHour", "Chain", "Clearing", "Link", "Outcome"]
