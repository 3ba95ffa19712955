"""A participant's deadlines, for its calendar. Others' servers fetch that, so it tells of no bid and no amount."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from django.urls import reverse

from accounts.models import Participant
from accounts.selectors import agreements_in_force
from bidding.rules.bids import cut_off_at
from core.areas import Market
from core.hours import DAY, Period, days, format_day, local_date
from prudential.selectors.calls import open_calls
from settlement.debts.selectors import unpaid_of
from settlement.imem import inputs
from settlement.imem.rules.contracts import ContractBasis
from settlement.imem.rules.market import generators_of
from settlement.imem.selectors.declarers import standings_of

CUT_OFF_DAYS = 14


class Deadline(NamedTuple):
    """`key` stays the same if the deadline moves. The page at `url` is where it is met."""

    due_at: datetime
    key: str
    title: str
    detail: str
    url: str


def deadlines_of(participant: Participant, *, now: datetime) -> list[Deadline]:
    """Return them soonest first. One that is met drops out; a payment or a call that is overdue stays."""
    sources = (_cut_offs, _declarations, _payments, _calls)
    return sorted(deadline for source in sources for deadline in source(participant, now))


def _cut_offs(bidder: Participant, now: datetime) -> Iterator[Deadline]:
    today = local_date(now)
    for day in days(today + DAY, today + CUT_OFF_DAYS * DAY) if bidder.is_bidder else ():
        if agreements_in_force(day).filter(participant=bidder).exists():
            title, detail = f"Bid cut-off for {format_day(day)}", "A bid or cancellation after this is late (IRR 5e)."
            yield Deadline(cut_off_at(day), f"cut-off:{day}", title, detail, f"{reverse('bid')}?date={day}")


def _declarations(declarer: Participant, now: datetime) -> Iterator[Deadline]:
    if Market.IMEM not in declarer.markets:
        return
    today = local_date(now)
    periods = list(Period.of(today).shift(-3).through(Period.of(today)))
    for period, standing in standings_of(declarer.pk, periods).items():
        if standing.open_until is None or local_date(standing.open_until) < today:
            continue
        members = inputs.members_of(period)
        member = members.get(declarer.pk)
        if member is None or member.settled_as != member.id or not generators_of(member.id, members):
            continue
        if standing.basis == ContractBasis.ZERO:
            title, detail = "Correct your declaration", "Otherwise your contract quantities are zero."
        else:
            title, detail = "Declare your contract quantities", "Otherwise your ex-ante allocations are used."
        key = f"declaration:{period}"
        yield Deadline(standing.open_until, key, f"{title} for {period.label}", detail, reverse("declarations"))


def _payments(participant: Participant, now: datetime) -> Iterator[Deadline]:
    billed = participant.documents.filter(total__lt=0, due_at__isnull=False, entry__isnull=False).defer("hourly")
    for document, unpaid in unpaid_of(list(billed), at=now).items():
        if unpaid and document.due_at:
            title = f"Pay {document.get_market_display()} for {document.period_label}"
            key = f"payment:{document.token}"
            yield Deadline(document.due_at, key, title, str(document), document.get_absolute_url())


def _calls(participant: Participant, now: datetime) -> Iterator[Deadline]:
    for call, *_ in open_calls([participant.pk], now=now):
        title, key = f"{call.get_kind_display()} due in {call.get_market_display()}", f"call:{call.notice.token}"
        yield Deadline(call.due_at, key, title, str(call), reverse("amounts_owed"))
