"""Whom the IMEM pages are for, and in which periods."""

from django.http import Http404

from accounts.access import company_of
from accounts.models import Participant, User
from core.areas import Market
from core.web import SignedInRequest
from settlement.imem import inputs
from settlement.imem.rules.market import EMBEDDED_CURTAILMENT, GENERATOR, Member
from settlement.imem.selectors.periods import imem_periods
from settlement.runs.models import MarketPeriod, Membership


def is_member(user: User) -> bool:
    return user.participant is not None and Market.IMEM in user.participant.markets


def has_contracts(user: User) -> bool:
    """Declarers and customers do. A portfolio's generator leaves them to the portfolio (BSM 8.2)."""
    company = user.participant
    if company is None or not is_member(user):
        return False
    return company.kind != EMBEDDED_CURTAILMENT and not (company.kind == GENERATOR and company.portfolio_id)


def is_host(user: User) -> bool:
    if not is_member(user):
        return False
    resources = Participant.objects.filter(kind=EMBEDDED_CURTAILMENT, markets__contains=[Market.IMEM])
    return resources.filter(host=user.participant_id).exists()


def periods_of(request: SignedInRequest) -> list[MarketPeriod]:
    """Return the periods in which the user's company is a member, latest first."""
    periods = imem_periods()
    if membership := Membership.objects.filter(participant=company_of(request), market=Market.IMEM).first():
        periods = periods.filter(name__range=(membership.from_period, membership.to_period or "9999-12"))
    return list(periods)


def open_period(request: SignedInRequest, name: str) -> tuple[MarketPeriod, Member, dict[int, Member]]:
    """Return a period of the user's company, the company as a member, and all the members."""
    market_period = next((each for each in periods_of(request) if each.name == name), None)
    if market_period is None:
        raise Http404("There is no such period.")
    members = inputs.members_of(market_period.period)
    return market_period, members[company_of(request).pk], members
