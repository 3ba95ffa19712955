"""The IMEM inputs on the staff's page of a period."""

from collections import Counter
from typing import Any

from core import clock
from core.areas import Market
from core.slots import fills
from core.web import SignedInRequest
from settlement.imem import inputs
from settlement.imem.pages.declarations import declarer_rows
from settlement.imem.selectors.completeness import price_coverage, quantity_coverage
from settlement.imem.selectors.periods import imported_amounts
from settlement.imem.selectors.rates import host_rates
from settlement.runs.models import MarketPeriod


@fills("period", "imem/staff/inputs_card.html", place=10)
def period_inputs(request: SignedInRequest, market_period: MarketPeriod) -> dict[str, Any] | None:
    if market_period.market != Market.IMEM:
        return None
    period, now = market_period.period, clock.now()
    members = inputs.members_of(period)
    meters = quantity_coverage(period, members, now=now)
    return {
        "market_period": market_period,
        "short_meters": sum(bool(each.missing) for each in meters),
        "estimated_meters": sum(bool(each.estimated_hours) for each in meters),
        "unpriced_hours": sum(len(each.missing) for each in price_coverage(period, members, now=now)),
        "declarers": list(
            Counter(row.status[:2] for row in declarer_rows(request, market_period, members, now=now)).items()
        ),
        "rates": list(Counter(each.status for each in host_rates(period, members, now=now)).items()),
        "imported": imported_amounts(period),
    }
