"""A period's trading data on its page and in the menu, and its notice."""

from datetime import datetime
from typing import Any

from django.dispatch import receiver

from core import clock, menu
from core.areas import Market
from core.slots import fills
from core.web import SignedInRequest
from settlement.runs.models import MarketPeriod
from settlement.runs.services.periods import published
from settlement.wesm.selectors.completeness import coverage, waiting_estimates
from settlement.wesm.selectors.trading import is_wesm_member
from settlement.wesm.services.telling import announce_publication

menu.register(menu.Entry(73, "Trading data", "trading_data", is_wesm_member))


@receiver(published)
def _tell_members(market_period: MarketPeriod, now: datetime, **signal: object) -> None:
    if market_period.market == Market.WESM:
        announce_publication(market_period.period, now=now)


@fills("period", "wesm/trading_card.html", place=20)
def _trading_data(request: SignedInRequest, market_period: MarketPeriod) -> dict[str, Any] | None:
    if market_period.market != Market.WESM:
        return None
    period = market_period.period
    waiting = {each.payload["participant"]: each for each in waiting_estimates(period)}
    covered = coverage(period, now=clock.now())
    return {
        "market_period": market_period,
        "all_hours": len(period.slots),
        "rows": [(each, waiting.get(each.member.id)) for each in covered],
        "short": sum(bool(each.missing) for each in covered),
        "estimated": sum(bool(each.estimated_hours) for each in covered),
    }
