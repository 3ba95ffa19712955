"""What is on offer."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet

from accounts.models import Bar, Participant
from accounts.selectors import bars_at, mba_kw_on
from bidding.models import Bulletin, BulletinHour
from bidding.rules.bids import Entitlement
from core.areas import Market
from core.prepared import among, prepared


def published_hours(delivery_date: date) -> QuerySet[BulletinHour]:
    return BulletinHour.objects.filter(bulletin__delivery_date=delivery_date, bulletin__state=Bulletin.State.PUBLISHED)


def entitlements(bidders: Collection[Participant], delivery_date: date, *, at: datetime) -> dict[int, Entitlement]:
    """Return what each bidder may bid for a date, with its standing as it was at a moment."""
    ids = [bidder.pk for bidder in bidders]
    mba_kw = mba_kw_on(delivery_date, ids)
    delinquent = set(_delinquent(participant_ids=ids, at=at))
    floors: dict[int, dict[int, Decimal]] = defaultdict(dict)
    grid_ids = list({bidder.grid_id for bidder in bidders})
    for grid_id, hour, floor in _floors(grid_ids=grid_ids, delivery_date=delivery_date):
        floors[grid_id][hour] = floor
    return {
        bidder.pk: Entitlement(
            bidder.pk in mba_kw, mba_kw.get(bidder.pk), bidder.pk in delinquent, floors[bidder.grid_id]
        )
        for bidder in bidders
    }


@prepared
def _delinquent(*, participant_ids: list[int], at: datetime) -> QuerySet[Bar, int]:
    barred = bars_at(at, Market.EODPS).filter(among("participant", participant_ids))
    return barred.values_list("participant", flat=True)


@prepared
def _floors(*, grid_ids: list[int], delivery_date: date) -> QuerySet[BulletinHour, tuple[int, int, Decimal]]:
    offered = published_hours(delivery_date).filter(among("bulletin__grid", grid_ids))
    return offered.values_list("bulletin__grid", "hour", "floor_price")
