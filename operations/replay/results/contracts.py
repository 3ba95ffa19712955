"""contracts.csv."""

from collections.abc import Iterator
from datetime import datetime

from core.areas import Market
from operations.replay.results.table import ResultTable
from settlement.imem.inputs import members_of
from settlement.imem.selectors import standings
from settlement.runs.models import MarketPeriod


def tables(now: datetime) -> Iterator[ResultTable]:
    yield ResultTable("contracts.csv", "period declarer basis", _bases(now))


def _bases(now: datetime) -> Iterator[tuple[str, str, str]]:
    """A declarer that may still submit or correct has no basis yet."""
    for market_period in MarketPeriod.objects.filter(market=Market.IMEM).order_by("name"):
        members = members_of(market_period.period)
        for pk, standing in standings(market_period.period, members).items():
            if pk in members and (standing.open_until is None or standing.open_until < now):
                yield market_period.name, members[pk].code, standing.basis
