"""A participant's account in each market: where it stands, and how it got there."""

from collections import defaultdict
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
from ledger.selectors import postings
from settlement.eodps.services.funding import Funding, outlook
from settlement.models import Document
from settlement.selectors import latest_statement, markets_of

BOOKS = {"account": Account.PARTICIPANT, "payable": Account.PAYABLE, "security": Account.SECURITY}


class AwardedDay(NamedTuple):
    day: date
    funding: Funding
    has_begun: bool


@dataclass(frozen=True)
class Position:
    """`payable` is what a monthly market owes it. That is paid out as it is collected, and is never set off."""

    market: Market
    balance: Decimal
    payable: Decimal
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


def position_of(participant: Participant, market: Market, *, now: datetime) -> Position:
    held = participant.postings.filter(entry__market=market).values_list("account").annotate(Sum("amount"))
    balances = defaultdict(Decimal, held)
    awarded = outlook(participant, now=now) if market == Market.EODPS else {}
    return Position(
        market=market,
        balance=balances[Account.PARTICIPANT],
        payable=balances[Account.PAYABLE],
        security=balances[Account.SECURITY],
        awarded_days=[AwardedDay(day, each, at(day) < now) for day, each in awarded.items()],
        statement=latest_statement(participant, market),
    )


def account_context(request: SignedInRequest, participant: Participant) -> dict[str, Any]:
    now, markets = clock.now(), markets_of(participant)
    market = next((each for each in markets if each == request.GET.get("market")), markets[0])
    posted = participant.postings.filter(entry__market=market).values_list("entry__period", flat=True)
    periods = set(map(Period.parse, posted.distinct()))
    period = period_from(request.GET.get("period"), default=max(periods, default=Period.of(local_date(now))))
    return {
        "participant": participant,
        "markets": markets,
        "market": market,
        "position": position_of(participant, market, now=now),
        "period": period,
        "periods": sorted(periods | {period}, reverse=True),
        **{f"{name}_book": _book(participant, market, account, period) for name, account in BOOKS.items()},
    }


def _book(participant: Participant, market: Market, account: Account, period: Period) -> Book:
    own = postings(market=market, account=account).filter(participant=participant)
    opening = running = own.filter(entry__period__lt=str(period)).aggregate(sum=Sum("amount", default=ZERO))["sum"]
    rows = own.filter(entry__period=str(period)).select_related("entry").order_by("entry__effective_at", "id")
    documents = {each.entry_id: each for each in participant.documents.filter(period=str(period)).defer("hourly")}
    movements = []
    for posting in rows:
        running += posting.amount
        movements.append(Movement(posting, documents.get(posting.entry_id), running))
    return Book(opening, movements, running)
