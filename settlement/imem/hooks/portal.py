"""The portal's IMEM menu, and the notice that sends members to it."""

from datetime import datetime

from django.dispatch import receiver

from core import menu
from core.areas import Market
from settlement.imem.services.telling import announce_publication
from settlement.imem.views.access import has_contracts, is_host, is_member
from settlement.runs.models import MarketPeriod
from settlement.runs.services.periods import published

menu.register(menu.Entry(73, "Quantities", "latest_quantities", is_member))
menu.register(menu.Entry(74, "Declarations", "declarations", has_contracts))
menu.register(menu.Entry(75, "Generation rate", "generation_rate", is_host))


@receiver(published)
def tell_members(market_period: MarketPeriod, now: datetime, **signal: object) -> None:
    if market_period.market == Market.IMEM:
        announce_publication(market_period.period, now=now)
