"""Reading a period's members and trading rows as a cut sees them."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

from core.areas import Market
from core.hours import Period, Slot, days
from settlement.runs import selectors
from settlement.runs.cut import Cut
from settlement.wesm.models import Trading
from settlement.wesm.rules.market import UNMETERED_KINDS, Member, TradedHour


def as_it_stands(now: datetime) -> Cut:
    return Cut.as_it_stands({"trading": Trading}, now=now)


def members_of(period: Period, cut: Cut) -> dict[int, Member]:
    """A kind that needs no meter is expected to trade if it has a row in this period or the last."""
    rows = selectors.members(Market.WESM, period).values_list("pk", "code", "name", "kind", "grid", "supplier")
    so_far = cut.rows(Trading).filter(date__range=(period.shift(-1).first_date, period.last_date))
    return {
        row[0]: Member(*row, trades=row[3] not in UNMETERED_KINDS or so_far.filter(participant=row[0]).exists())
        for row in rows
    }


def trading_of(period: Period, cut: Cut, member_ids: Collection[int]) -> dict[int, dict[Slot, TradedHour]]:
    """Return the row that counts for each hour of a few members. Naming each date lets the index find just theirs."""
    rows = cut.rows(Trading).filter(
        date__in=list(days(period.first_date, period.last_date)), participant__in=member_ids
    )
    found: dict[int, dict[Slot, TradedHour]] = defaultdict(dict)
    for pk, day, hour, received_at, *values in rows.values_list(
        "participant", "date", "hour", "received_at", *TradedHour._fields
    ).iterator(chunk_size=20_000):
        traded, earlier = TradedHour._make(values), found[pk].get((day, hour))
        if cut.replaces(received_at=received_at, cause=traded.cause, earlier_cause=earlier and earlier.cause):
            found[pk][day, hour] = traded
    return found
