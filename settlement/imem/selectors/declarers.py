"""Where each declarer stands in a period."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime

from django.db.models import QuerySet

from accounts.models import User
from core.areas import Market
from core.hours import Period, local_date
from settlement.imem.models import Allocation, Submission
from settlement.imem.rules.contracts import Filing, Standing, standing
from settlement.imem.rules.market import Member
from settlement.runs.models import MarketPeriod
from settlement.runs.timetable import Timetable

Publications = Mapping[str, datetime | None]


def period_being_declared(moment: datetime) -> Period:
    """Return the period that ended last."""
    return Period.of(local_date(moment)).shift(-1)


def publications() -> Publications:
    """Return when each period on record was published, if it was."""
    return dict(MarketPeriod.objects.filter(market=Market.IMEM).values_list("name", "published_at"))


def declarations_due_at(period: Period) -> datetime:
    return Timetable(period).declarations_due_at(publications().get(str(period)))


def standings(period: Period, members: Mapping[int, Member]) -> dict[int, Standing]:
    """Return the standing of each declarer that has a submission or an allocation."""
    filings = _filings(Submission.objects.filter(period=str(period), declarer__in=members))
    allocated = Allocation.objects.filter(
        generator__in=members, from_date__lte=period.last_date, to_date__gte=period.first_date
    )
    declarers = {pk for pk, _ in filings} | {
        members[pk].settled_as for pk in allocated.values_list("generator", flat=True).distinct()
    }
    published = publications()
    return {pk: _standing(period, filings[pk, period], published) for pk in sorted(declarers)}


def standings_of(declarer_id: int, periods: Sequence[Period]) -> dict[Period, Standing]:
    filings = _filings(Submission.objects.filter(declarer=declarer_id, period__in=map(str, periods)))
    published = publications()
    return {period: _standing(period, filings[declarer_id, period], published) for period in periods}


def standing_of(declarer_id: int, period: Period) -> Standing:
    return standings_of(declarer_id, [period])[period]


def readable_submissions(user: User) -> QuerySet[Submission]:
    rows = Submission.objects.select_related("declarer", "recorded_by").order_by("received_at", "id")
    if user.is_staff:
        return rows
    return rows.filter(declarer=user.participant_id) if user.participant_id else rows.none()


def _filings(submissions: QuerySet[Submission]) -> dict[tuple[int, Period], list[Filing]]:
    found = defaultdict(list)
    for each in submissions.defer("findings"):
        is_ordered = each.channel == Submission.Channel.ORDER
        filing = Filing(each.pk, each.received_at, each.recorded_at, each.is_faulty, is_ordered)
        found[each.declarer_id, Period.parse(each.period)].append(filing)
    return found


def _standing(period: Period, filings: Sequence[Filing], published: Publications) -> Standing:
    """The three days run from publication (BSM 3.2.1.3), so no file is late for a period that still awaits it."""
    is_on_record = str(period) in published
    awaited = (
        each.received_at for each in filings if is_on_record or period >= period_being_declared(each.received_at)
    )
    published_at = published.get(str(period)) or max(awaited, default=None)
    return standing(filings, due_at=Timetable(period).declarations_due_at(published_at))
