"""What is on offer, and what was won (IRR 4, 7)."""

from datetime import date
from typing import Any
from uuid import UUID

from ninja import Query, Router
from pydantic import AliasPath, Field

from accounts.access import company_of
from accounts.selectors import grids_by_code
from api.v1.access import TokenRequest
from api.v1.errors import ApiError
from api.v1.paging import Dates, Page, given, page_of
from api.v1.values import Answer, GivenCode, Moment, Money, Price, Quantity
from bidding.models import Outcome
from bidding.models.auctions import REASONS
from bidding.rules.bids import cut_off_at
from bidding.selectors.awards import contract_price, own_outcomes, readable_awards
from bidding.selectors.floors import OfferedDay, offered_week
from core import clock

router = Router(tags=["Auction"])


class Floor(Answer):
    hour: int
    floor_php_per_kwh: Price = Field(validation_alias="floor_price")
    capacity_kw: Quantity


class Offer(Answer):
    grid: str
    delivery_date: date
    is_firm: bool = Field(description="Otherwise the floors are indicative, and may still change.")
    is_open: bool = Field(description="Whether its cut-off is still to come.")
    cut_off_at: Moment
    hours: list[Floor] = Field(description="Empty until the day's bulletin is published.")


class FloorQuery(Dates):
    grid: GivenCode | None = Field(None, description="A grid's code. Without it, your own.")


class Award(Answer):
    participant: str = Field(validation_alias=AliasPath("participant", "code"))
    delivery_date: date
    hour: int
    kw: Quantity
    day_ahead_price: Price = Field(description="PHP/kWh.")


class AwardQuery(Dates):
    participant: GivenCode | None = Field(None, description="A participant's code.")


class Result(Answer):
    delivery_date: date
    hour: int
    receipt: UUID = Field(description="The id of the bid's receipt.")
    kw: Quantity
    bid_price: Price
    outcome: str = Field(description=f"One of {', '.join(REASONS)}.")
    reason: str
    day_ahead_price: Price | None = Field(description="PHP/kWh, if the hour was awarded.")
    contract_price: Money = Field(description="kW × Day Ahead Price, unrounded (IRR 8b).")


@router.get("/floors", response=Page[Offer], summary="List floors and capacity")
def list_floors(request: TokenRequest, query: Query[FloorQuery]) -> dict[str, Any]:
    """The seven days on offer."""
    grid = grids_by_code().get(query.grid.upper()) if query.grid else company_of(request).grid
    if grid is None:
        raise ApiError(404, "query.grid", f"There is no such grid. The codes are {', '.join(grids_by_code())}.")
    week = offered_week(grid.pk, now=clock.now())
    return page_of(request, query, [_offer(grid.code, offered) for day, offered in week.items() if query.covers(day)])


@router.get("/awards", response=Page[Award], summary="List awards")
def list_awards(request: TokenRequest, query: Query[AwardQuery]) -> dict[str, Any]:
    """Your own and, for a distribution utility, its embedded customers', by date, participant and hour."""
    wanted = query.on("delivery_date") & given(participant__code__iexact=query.participant)
    awards = readable_awards(request.user).filter(wanted).select_related("participant")
    return page_of(request, query, awards.order_by("delivery_date", "participant__code", "hour"))


@router.get("/results", response=Page[Result], summary="List results")
def list_results(request: TokenRequest, query: Query[Dates]) -> dict[str, Any]:
    """Every hour that you bid for, won or not, with the reason. A date appears once its auction has run."""
    outcomes = own_outcomes(company_of(request)).filter(query.on("delivery_date")).select_related("bid")
    return page_of(request, query, outcomes, lambda rows: map(_result, rows))


def _offer(grid: str, day: OfferedDay) -> dict[str, Any]:
    hours = [day.hours[hour] for hour in sorted(day.hours)]
    return vars(day) | {"grid": grid, "cut_off_at": cut_off_at(day.delivery_date), "hours": hours}


def _result(outcome: Outcome) -> dict[str, Any]:
    return vars(outcome) | {
        "receipt": outcome.bid.receipt,
        "outcome": outcome.reason,
        "reason": outcome.get_reason_display(),
        "contract_price": contract_price(outcome),
    }
