"""Calls that are not met yet, and suspensions."""

from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from prudential.models import Call, Suspension
from prudential.models.calls import LIVE
from prudential.selectors.standing import standings


class OpenCall(NamedTuple):
    """`owed` is the payment that would meet it now. `seconds_left` is for a countdown, and zero once it is overdue."""

    call: Call
    owed: Decimal
    seconds_left: int
    is_overdue: bool

    @classmethod
    def of(cls, call: Call, owed: Decimal, now: datetime) -> "OpenCall":
        return cls(call, owed, max(int((call.due_at - now).total_seconds()), 0), now > call.due_at)


def open_calls(
    participant_ids: Collection[int] | None = None, *, now: datetime, market: str | None = None
) -> list[OpenCall]:
    """Return the calls on which something is owed, soonest first, in a fixed number of queries."""
    rows = Call.objects.filter(state__in=LIVE, issued_at__lte=now).select_related("participant", "notice")
    if participant_ids is not None:
        rows = rows.filter(participant__in=participant_ids)
    calls = list(rows.filter(market=market) if market else rows)
    by_market = {
        name: standings({each.participant_id for each in calls if each.market == name}, market=name, at=now)
        for name in {each.market for each in calls}
    }
    owed = ((each, by_market[each.market][each.participant_id].owed_on(each)) for each in calls)
    return [OpenCall.of(call, amount, now) for call, amount in owed if amount]


def suspensions_in_force() -> QuerySet[Suspension]:
    return Suspension.objects.filter(state=Suspension.State.IN_FORCE).select_related("participant", "bar", "notice")
