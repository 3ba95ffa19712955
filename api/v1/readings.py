"""Each market's hourly meter data, a billing period at a time."""

import datetime
from typing import Any

from ninja import Query, Router
from pydantic import AliasPath, Field

from accounts.access import is_bidder
from api.v1.access import TokenRequest, company_if
from api.v1.bids import BIDDER
from api.v1.errors import ApiError
from api.v1.paging import Dates, Page, page_of
from api.v1.values import Answer, GivenCode, GivenPeriod, Money, Quantity
from core import clock
from core.hours import Period
from metering.models import Meter
from settlement.eodps.metered.hours import hour_states
from settlement.imem.selectors.quantities import hours_of, readable_meters
from settlement.imem.views.access import is_member, open_period
from settlement.wesm.selectors.trading import is_wesm_member, own_hours, published_periods

router = Router(tags=["Readings"])


class EodpsReading(Answer):
    date: datetime.date = Field(validation_alias="day")
    hour: int
    kwh: Quantity | None = Field(validation_alias="reading_kwh", description="The reading that is billed.")
    meter: Meter | None = Field(description="The meter that it came from.")
    kwh_by_meter: dict[str, Quantity] = Field(validation_alias="kwh")
    baseline_kw: Quantity | None = Field(None, validation_alias=AliasPath("baseline", "kw"))
    draw_kwh: Quantity | None = Field(description="What counts as drawn under E-ODPS (ruling E6).")


class ImemReading(Answer):
    participant: str
    date: datetime.date
    hour: int
    metered_mwh: Quantity | None
    adjusted_mwh: Quantity | None
    load_mwh: Quantity | None = Field(description="Of a host: with what its embedded resources curtailed.")
    schedule_mwh: Quantity | None
    dispatch_mwh: Quantity | None
    is_estimated: bool | None = Field(validation_alias="estimated")


class ImemQuery(Dates):
    participant: GivenCode | None = Field(None, description="The code of one of the meters open to you.")


class WesmReading(Answer):
    date: datetime.date
    hour: int
    metered_mwh: Quantity
    contract_mwh: Quantity
    ex_ante_php: Money
    ex_post_php: Money
    line_rental_php: Money
    congestion_php: Money = Field(description="Already inside the trading amounts.")


@router.get("/readings/eodps/{period}", response=Page[EodpsReading], summary="List E-ODPS readings")
def list_eodps_readings(request: TokenRequest, period: GivenPeriod, query: Query[Dates]) -> dict[str, Any]:
    """Every hour of the period, in kWh taken. Null is unknown, not zero."""
    customer, wanted = company_if(request, is_bidder, BIDDER), Period.parse(period)
    hours = hour_states(customer, wanted.first_date, wanted.last_date, as_of=clock.now())
    return page_of(request, query, [each for each in hours if query.covers(each.day)])


@router.get("/readings/imem/{period}", response=Page[ImemReading], summary="List IMEM quantities")
def list_imem_readings(request: TokenRequest, period: GivenPeriod, query: Query[ImemQuery]) -> dict[str, Any]:
    """Once the period is published: your own meters, then a generator's customers'. Withdrawals are negative."""
    company_if(request, is_member, "an IMEM member")
    (market_period, member, members), now = open_period(request, period), clock.now()
    if not market_period.published_at:
        raise _unpublished(period)
    own, theirs = readable_meters(member, market_period.period, members, now=now)
    if code := query.participant:
        own, theirs = ([each for each in meters if each.code.upper() == code.upper()] for meters in (own, theirs))
        if not (own or theirs):
            raise ApiError(404, "query.participant", "Those quantities are not open to you.")
    hours = hours_of(market_period.period, members, own=own, theirs=theirs, now=now)
    return page_of(request, query, [each for each in hours if query.covers(each.date)])


@router.get("/readings/wesm/{period}", response=Page[WesmReading], summary="List WESM trading data")
def list_wesm_readings(request: TokenRequest, period: GivenPeriod, query: Query[Dates]) -> dict[str, Any]:
    """Once the period is published. Withdrawals, and amounts that you pay, are negative. Nothing is rounded."""
    member = company_if(request, is_wesm_member, "a WESM member")
    if not published_periods().filter(name=period).exists():
        raise _unpublished(period)
    hours = own_hours(member, Period.parse(period), now=clock.now()).items()
    rows = [{"date": day, "hour": hour, **traded._asdict()} for (day, hour), traded in hours if query.covers(day)]
    return page_of(request, query, rows)


def _unpublished(period: str) -> ApiError:
    return ApiError(404, "path.period", f"{Period.parse(period).label} is not published yet.")
