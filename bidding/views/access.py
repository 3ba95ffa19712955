"""Who the day-ahead market's pages are for, besides bidders."""

from accounts.access import is_bidder, is_utility
from accounts.models import Role, User
from core.areas import Market


def may_bid(user: User) -> bool:
    return is_bidder(user) and user.may_act


def monitors_awards(user: User) -> bool:
    """Distribution utilities and NPC's area offices do (IRR 7f)."""
    return _hosts_bidders(user) or user.role == Role.AREA_OFFICE


def reads_bid_summary(user: User) -> bool:
    """Bidders (IRR 6b) and distribution utilities (17c) do."""
    return is_bidder(user) or _hosts_bidders(user)


def _hosts_bidders(user: User) -> bool:
    """A utility that is only in the monthly markets, and has no embedded bidder, has nothing to monitor."""
    utility = user.participant if is_utility(user) else None
    return utility is not None and (
        Market.EODPS in utility.markets or utility.embedded.filter(markets__contains=[Market.EODPS]).exists()
    )
