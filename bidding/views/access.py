"""Who the day-ahead market's pages are for, besides bidders."""

from accounts.access import is_bidder, is_utility
from accounts.models import Role, User


def may_bid(user: User) -> bool:
    return is_bidder(user) and user.may_act


def monitors_awards(user: User) -> bool:
    """Distribution utilities and NPC's area offices do (IRR 7f)."""
    return is_utility(user) or user.role == Role.AREA_OFFICE


def reads_bid_summary(user: User) -> bool:
    """Bidders (IRR 6b) and distribution utilities (17c) do."""
    return is_bidder(user) or is_utility(user)
