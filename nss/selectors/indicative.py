"""Reading the nodal results. They are public, so nothing here is scoped to a user."""

from datetime import date, datetime

from django.db.models import Max

from metering.models import NodalTotal
from metering.rules.nodal import Totals
from nss.rules.indicative import Interval


def intervals_between(first_date: date, last_date: date, *, as_of: datetime) -> list[Interval]:
    """Return each region's intervals in order of time, each in the version received last."""
    rows = NodalTotal.objects.filter(date__range=(first_date, last_date), received_at__lte=as_of)
    key = ("date", "hour", "end_minute", "region")
    found: dict[tuple[date, int, int, str], Interval] = {}
    for day, hour, minute, region, *values in rows.order_by(*key, "received_at", "id").values_list(
        *key, *Totals._fields
    ):
        totals, earlier = Totals(*values), found.get((day, hour, minute, region))
        most_nodes = max(totals.nodes, earlier.most_nodes if earlier else 0)
        found[day, hour, minute, region] = Interval(region, day, hour, minute, totals, most_nodes)
    return list(found.values())


def latest_day(*, as_of: datetime) -> date | None:
    latest: date | None = NodalTotal.objects.filter(received_at__lte=as_of).aggregate(last=Max("date"))["last"]
    return latest
