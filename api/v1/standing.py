"""Who a token is, and where its participant's money stands."""

import datetime
from typing import Annotated, Any

from ninja import Query, Router
from pydantic import AliasPath, Field

from accounts.access import company_of
from accounts.models import Participant
from accounts.selectors import mba_kw_on
from api.models import Token
from api.v1.access import TokenRequest, company_if
from api.v1.paging import Page, Paging, page_of
from api.v1.values import Answer, Moment, Money, Quantity, among
from bidding.rules.bids import first_open_date
from core import clock
from core.areas import Market
from ledger.models import Account
from ledger.selectors import balance
from prudential.models import Call
from prudential.selectors.cover import cover_of
from prudential.selectors.requirements import has_prudential_page
from settlement.selectors import markets_of

router = Router(tags=["Company"])


class Company(Answer):
    code: str
    name: str
    kind: Annotated[str, among(Participant.Kind)]
    grid: str = Field(validation_alias=AliasPath("grid", "code"))
    markets: list[Market]


class OwnToken(Answer):
    name: str
    scope: Token.Scope
    expires_at: Moment | None


class Me(Answer):
    now: Moment = Field(description="The server's clock, which decides every deadline.")
    participant: Company
    token: OwnToken
    first_open_date: datetime.date = Field(description="The first delivery date whose cut-off has not passed.")
    maximum_bid_kw: Quantity | None = Field(description="Your Maximum Bid Allowed on that date, if you have one.")


class Balance(Answer):
    market: Market
    balance: Money = Field(description="Negative: due from you. Positive: your credit, or payable to you.")
    security: Money


class OpenCall(Answer):
    number: str = Field(validation_alias=AliasPath("call", "notice", "number"))
    kind: Annotated[str, among(Call.Kind)] = Field(validation_alias=AliasPath("call", "kind"))
    amount: Money = Field(validation_alias=AliasPath("call", "amount"))
    owed: Money = Field(description="The payment that would meet it now.")
    due_at: Moment = Field(validation_alias=AliasPath("call", "due_at"))
    is_overdue: bool


class Exposure(Answer):
    at: Moment
    actual_exposure: Money = Field(description="preliminary + unpaid + interest − credit (ruling P2).")
    preliminary: Money
    unpaid: Money
    interest: Money
    unrated_from_date: datetime.date | None = Field(description="If set, interest lacks a rate from this day on.")
    credit: Money
    security: Money
    headroom: Money = Field(description="Security less Actual Exposure.")
    average_exposure: Money | None
    projected_exposure: Money | None
    is_exempt: bool
    is_suspended: bool
    calls: list[OpenCall] = Field(description="Margin Calls and other calls that are not met yet.")


@router.get("/me", response=Me, summary="Read your company, your token and the clock")
def get_me(request: TokenRequest) -> dict[str, Any]:
    company, now = company_of(request), clock.now()
    day = first_open_date(now)
    mba_kw = mba_kw_on(day, [company.pk]).get(company.pk)
    return {"now": now, "participant": company, "token": request.auth, "first_open_date": day, "maximum_bid_kw": mba_kw}


@router.get("/balances", response=Page[Balance], summary="List your balance in each market")
def list_balances(request: TokenRequest, query: Query[Paging]) -> dict[str, Any]:
    company = company_of(request)
    rows = [
        {
            "market": market,
            "balance": balance(company, market=market, account=Account.PARTICIPANT),
            "security": balance(company, market=market, account=Account.SECURITY),
        }
        for market in markets_of(company)
    ]
    return page_of(request, query, rows)


@router.get("/exposure", response=Exposure, summary="Read your IMEM exposure and security")
def get_exposure(request: TokenRequest) -> dict[str, Any]:
    member = company_if(request, has_prudential_page, "an IMEM member that is settled in its own name")
    cover = cover_of(member, now=clock.now())
    return vars(cover.exposure) | {
        "actual_exposure": cover.exposure.amount,
        "headroom": cover.exposure.headroom,
        "average_exposure": cover.average_exposure,
        "projected_exposure": cover.projected,
        "is_exempt": cover.is_exempt,
        "is_suspended": cover.is_suspended,
        "calls": cover.calls,
    }
