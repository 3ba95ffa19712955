"""After each auction: the funding checks, the daily bills, and each month's term bills and statements."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime

from bidding.models import Auction, Bulletin
from core.agenda import Duty, Task, register, undone
from core.areas import Market
from core.bookmarks import Backlog
from core.distinct import distinct_values
from core.hours import DAY, Period, at, format_day
from core.models import DutyRecord
from ledger.models import Entry
from metering.models import Revision
from settlement.eodps.models import TermContract
from settlement.eodps.selectors.unbilled import DAILY_BILLS
from settlement.eodps.services.daily import issue_daily_bills
from settlement.eodps.services.funding import announce_unfunded, warn_of_shortfalls
from settlement.eodps.services.rechecks import recheck_dates
from settlement.eodps.services.statements import issue_statements
from settlement.eodps.services.term_bills import issue_term_bill


def _after_each_auction(
    name: str,
    title: str,
    due_at: Callable[[Auction], datetime],
    service: Callable[..., Sequence[str] | None],
    *,
    rank: int,
) -> None:
    def find(until: datetime) -> Iterator[Task]:
        for auction in undone(name, Auction.objects.all(), subject="delivery_date"):
            yield Task(str(auction.delivery_date), due_at(auction), f"{title} for {format_day(auction.delivery_date)}")

    register(Duty(name, find, lambda subject, now: service(date.fromisoformat(subject), now=now), rank=rank))


def _billed_at(period: Period) -> datetime:
    return at(period.last_date + DAY, 12)


def _term_bills(until: datetime) -> Iterator[Task]:
    for contract in TermContract.objects.binding().select_related("participant"):
        for period in contract.periods():
            title = f"Term bill of {contract.participant.code} for {period.label}"
            yield Task(f"{contract.pk}:{period}", _billed_at(period), title)


def _issue_term_bill(subject: str, now: datetime) -> list[str]:
    pk, period = subject.split(":")
    return issue_term_bill(TermContract.objects.get(pk=pk), Period.parse(period), now=now)


def _statements(until: datetime) -> Iterator[Task]:
    """A period with no data at all is not run."""
    periods = {Period.of(day) for day in Auction.objects.values_list("delivery_date", flat=True)}
    periods |= set(map(Period.parse, distinct_values(Entry.objects.filter(market=Market.EODPS), "period")))
    periods |= {period for contract in TermContract.objects.binding() for period in contract.periods()}
    for period in periods:
        yield Task(str(period), _billed_at(period), f"E-ODPS statements of account for {period.label}")


def _issue_statements(subject: str, now: datetime) -> list[str]:
    period = Period.parse(subject)
    offered = Bulletin.objects.filter(state=Bulletin.State.PUBLISHED, delivery_date__lte=period.last_date)
    if uncleared := offered.exclude(delivery_date__in=Auction.objects.values("delivery_date")).first():
        return [f"The auction for {format_day(uncleared.delivery_date)} has not cleared."]
    # Each statement opens where the last closed, so one that was held goes first, whichever task is retried first.
    done = DutyRecord.objects.filter(duty="eodps_statements", state=DutyRecord.State.DONE)
    earlier = {task.subject for task in _statements(now) if task.subject < subject}
    for each in sorted(earlier - set(done.values_list("subject", flat=True))):
        issue_statements(Period.parse(each), now=now)
    return issue_statements(period, now=now)


UNCHECKED = Backlog("unchecked revisions", lambda: undone("eodps_recheck", Revision.objects.all()), made_at="at")


def _revisions(until: datetime) -> Iterator[Task]:
    for revision in UNCHECKED.rows():
        yield Task(str(revision.pk), revision.at, f"Check issued bills after {revision.cause}")


def _recheck(subject: str, now: datetime) -> None:
    revision = Revision.objects.get(pk=subject)
    recheck_dates(
        revision.first_date, revision.last_date, cause=revision.cause, now=now, participant=revision.participant
    )


_after_each_auction(
    "eodps_funding_warning", "Funding warnings", lambda each: each.cleared_at, warn_of_shortfalls, rank=20
)
_after_each_auction("eodps_funding", "Funding check", lambda each: at(each.delivery_date), announce_unfunded, rank=20)
_after_each_auction(
    DAILY_BILLS, "Daily bills", lambda each: at(each.delivery_date + DAY, 8), issue_daily_bills, rank=30
)
register(Duty("eodps_recheck", _revisions, _recheck, rank=35, routine=True))
register(Duty("eodps_term_bill", _term_bills, _issue_term_bill, rank=40))
register(Duty("eodps_statements", _statements, _issue_statements, rank=60))
