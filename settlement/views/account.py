"""A participant's E-ODPS account: where it stands, and how it got there."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Sum
from django.http import HttpResponse
from django.shortcuts import render

from accounts.access import company_of, is_participant, portal_page
from accounts.models import Participant
from core import clock
from core.areas import Market
from core.hours import Period, at, local_date
from core.money import ZERO
from core.web import SignedInRequest, period_from
from ledger.models import Account, Posting
from ledger.selectors import balance, postings
from settlement.eodps.services.funding import Funding, outlook
from settlement.models import Document
from settlement.selectors import latest_statement


class AwardedDay(NamedTuple):
    day: date
    funding: Funding
    has_begun: bool


@dataclass(frozen=True)
class Position:
    balance: Decimal
    security: Decimal
    awarded_days: list[AwardedDay]
    statement: Document | None

    @property
    def unbilled_cost(self) -> Decimal:
        return sum((each.funding.day_cost for each in self.awarded_days), ZERO)

    @property
    def to_pay(self) -> Decimal:
        """What clears the account and funds every award so far."""
        return max(self.unbilled_cost - self.balance, ZERO)

    @property
    def next_unfunded(self) -> AwardedDay | None:
        return next((each for each in self.awarded_days if not (each.has_begun or each.funding.is_funded)), None)


class Movement(NamedTuple):
    posting: Posting
    document: Document | None
    balance: Decimal


class Book(NamedTuple):
    opening: Decimal
    movements: list[Movement]
    closing: Decimal


@portal_page(is_participant)
def account(request: SignedInRequest) -> HttpResponse:
    return render(request, "settlement/account.html", account_context(request, company_of(request)))


def position_of(participant: Participant, *, now: datetime) -> Position:
    return Position(
        balance=balance(participant, market=Market.EODPS),
        security=balance(participant, market=Market.EODPS, account=Account.SECURITY),
        awarded_days=[AwardedDay(day, each, at(day) < now) for day, each in outlook(participant, now=now).items()],
        statement=latest_statement(participant, Market.EODPS),
    )


def account_context(request: SignedInRequest, participant: Participant) -> dict[str, Any]:
    now = clock.now()
    posted = participant.postings.filter(entry__market=Market.EODPS).values_list("entry__period", flat=True)
    periods = set(map(Period.parse, posted.distinct()))
    period = period_from(request.GET.get("period"), default=max(periods, default=Period.of(local_date(now))))
    return {
        "participant": participant,
        "position": position_of(participant, now=now),
        "period": period,
        "periods": sorted(periods | {period}, reverse=True),
        "account_book": _book(participant, Account.PARTICIPANT, period),
        "security_book": _book(participant, Account.SECURITY, period),
    }


def _book(participant: Participant, account: Account, period: Period) -> Book:
    own = postings(market=Market.EODPS, account=account).filter(participant=participant)
    opening = running = own.filter(entry__period__lt=str(period)).aggregate(sum=Sum("amount", default=ZERO))["sum"]
    rows = own.filter(entry__period=str(period)).select_related("entry").order_by("entry__effective_at", "id")
    documents = {each.entry_id: each for each in participant.documents.filter(period=str(period)).defer("hourly")}
    movements = []
    for posting in rows:
        running += posting.amount
        movements.append(Movement(posting, documents.get(posting.entry_id), running))
    return Book(opening, movements, running)
