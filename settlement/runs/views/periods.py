"""A participant's timetable in each monthly market."""

from django.http import HttpResponse
from django.shortcuts import render

from accounts.access import company_of, portal_page
from accounts.models import User
from core import clock
from core.hours import Period, local_date
from core.web import SignedInRequest, paginate
from settlement.debts.selectors import unpaid_of
from settlement.models import Document
from settlement.runs.models import MarketPeriod
from settlement.runs.selectors import monthly_markets
from settlement.runs.steps import overviews


def is_settled_monthly(user: User) -> bool:
    return bool(monthly_markets(user.participant))


@portal_page(is_settled_monthly)
def periods(request: SignedInRequest) -> HttpResponse:
    """The running period and the one before it are listed even before they have data."""
    participant, now = company_of(request), clock.now()
    markets = monthly_markets(participant)
    market = next((each for each in markets if each == request.GET.get("market")), markets[0])
    running = Period.of(local_date(now))
    known = {each.name: each for each in MarketPeriod.objects.filter(market=market)}
    for name in (str(running), str(running.shift(-1))):
        if name == str(running) or any(earlier < name for earlier in known):
            known.setdefault(name, MarketPeriod(market=market, name=name))
    membership = participant.memberships.filter(market=market).first()
    own = [known[name] for name in sorted(known, reverse=True) if not membership or membership.covers(name)]
    page = paginate(request, own)
    statements = participant.documents.filter(market=market, period__in=[each.name for each in page]).defer("hourly")
    issued = {(each.period, each.kind): each for each in statements}
    unpaid = unpaid_of([each for each in statements if each.kind == Document.Kind.FINAL and each.total < 0])
    rows = [
        {
            "overview": overview,
            "preliminary": issued.get((overview.market_period.name, Document.Kind.PRELIMINARY)),
            "final": (final := issued.get((overview.market_period.name, Document.Kind.FINAL))),
            "unpaid": unpaid.get(final) if final else None,
        }
        for overview in overviews(list(page), now=now)
    ]
    return render(
        request, "runs/portal_periods.html", {"markets": markets, "market": market, "page": page, "rows": rows}
    )
