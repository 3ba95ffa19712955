"""Where each declarer stands in a period."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from core.areas import Market
from core.hours import Period
from settlement.imem.models import Allocation, Submission
from settlement.imem.rules.contracts import Filing, Standing, standing
from settlement.imem.rules.market import Member
from settlement.runs.models import MarketPeriod
from settlement.runs.timetable import Timetable


def declarations_due_at(period: Period) -> datetime:
    published = MarketPeriod.objects.filter(market=Market.IMEM, name=str(period)).values_list("published_at", flat=True)
    return Timetable(period).declarations_due_at(published.first())


def standings(period: Period, members: Mapping[int, Member]) -> dict[int, Standing]:
    """Return the standing of each declarer that has a submission or an allocation."""
    filings: dict[int, list[Filing]] = defaultdict(list)
    for each in Submission.objects.filter(period=str(period), declarer__in=members).defer("findings"):
        is_ordered = each.channel == Submission.Channel.ORDER
        filings[each.declarer_id].append(
            Filing(each.pk, each.received_at, each.recorded_at, each.is_faulty, is_ordered)
        )
    allocated = Allocation.objects.filter(
        generator__in=members, from_date__lte=period.last_date, to_date__gte=period.first_date
    )
    declarers = filings.keys() | {
        members[pk].settled_as for pk in allocated.values_list("generator", flat=True).distinct()
    }
    due_at = declarations_due_at(period)
    return {pk: standing(filings[pk], due_at=due_at) for pk in sorted(declarers)}
