"""Sending and cancelling bids, and reading their receipts (IRR 5; rulings E3, E4)."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any
from uuid import UUID

from django.db.models import QuerySet, prefetch_related_objects
from ninja import Header, Path, Query, Router, Status
from pydantic import AliasPath, BaseModel, ConfigDict, Field, field_validator

from accounts.access import is_bidder
from api.services.bids import KeyReusedError, submit_once
from api.v1.access import ACTING, TokenRequest, company_if, one_of
from api.v1.errors import ApiError
from api.v1.paging import Dates, Page, Paging, given, page_of
from api.v1.values import Answer, GivenDate, GivenKw, GivenMoment, GivenPrice, Moment, Price, Quantity
from bidding.models import Bid
from bidding.rules.bids import BidHour, BidStatus, Channel, Verdict
from bidding.selectors.bids import readable_receipts, readable_standing, with_status
from bidding.selectors.chains import proof_of, published_chains
from core import clock

router = Router(tags=["Bids"])

BIDDER = "an E-ODPS bidder"
KEY: Any = Header(
    alias="Idempotency-Key",
    pattern=r"^[!-~]{1,128}$",
    description="Your own name for this request, such as a new UUID: up to 128 ASCII characters, with no spaces.",
)


class NewCancellation(BaseModel):
    model_config = ConfigDict(extra="forbid")

    delivery_date: GivenDate


class NewBidHour(BaseModel):
    model_config = ConfigDict(extra="forbid")

    hour: int = Field(strict=True, ge=1, le=24, description="Named by its end: 10 is 09:00–10:00.", examples=[10])
    php_per_kwh: GivenPrice
    kw: GivenKw


class NewBid(NewCancellation):
    hours: list[NewBidHour] = Field(min_length=1, max_length=24)

    @field_validator("hours")
    @classmethod
    def _each_once(cls, hours: list[NewBidHour]) -> list[NewBidHour]:
        numbers = [each.hour for each in hours]
        if repeated := [number for number in numbers if numbers.count(number) > 1]:
            raise ValueError(f"Hour {repeated[0]} is given more than once.")
        return hours


class ReceiptHour(Answer):
    hour: int
    php_per_kwh: Price
    kw: Quantity


class Receipt(Answer):
    id: UUID = Field(validation_alias="receipt")
    delivery_date: date
    verdict: Verdict = Field(description="It never changes. After late or refused, any earlier bid still stands.")
    status: BidStatus = Field(description="Where it stands now.")
    reasons: list[str] = Field(description="Why it is late or refused.")
    channel: Channel = Field(description="This API counts as online.")
    received_at: Moment
    cut_off_at: Moment
    hours: list[ReceiptHour]
    digest: str = Field(validation_alias="receipt_digest", description="The SHA-256 of `text`, in UTF-8.")
    text: str = Field(description="Keep it: with the published chain, it proves what was received and when.")


class Proof(Answer):
    head: str = Field(validation_alias=AliasPath("chain", "head"))
    length: int = Field(validation_alias=AliasPath("chain", "length"), description="How many links the head covers.")
    published_at: Moment = Field(validation_alias=AliasPath("chain", "published_at"))
    position: int | None = Field(None, validation_alias=AliasPath("link", "position"))
    is_under_head: bool = Field(description="A receipt given after the head was published is linked on after it.")
    fault: str = Field(description="Blank if the bid on record, its link and the head all agree.")


class ChainLink(Answer):
    position: int
    digest: str = Field(description="A receipt's.")
    value: str = Field(description="The SHA-256 of the value before it followed by this digest.")


class ReceiptQuery(Dates):
    verdict: Verdict | None = None
    since: GivenMoment | None = Field(None, description="Only what was recorded at or after this time.")


@router.post("/bids", auth=ACTING, response={201: Receipt, 200: Receipt}, summary="Send a bid")
def send_bid(request: TokenRequest, bid: NewBid, key: str = KEY) -> Status[Bid]:
    """It replaces your whole earlier bid for the date. A late or refused bid gets a receipt too, so **read `verdict`**.

    The same key and bid again give the same receipt, with 200 for 201. The same key with another bid is a 409.
    """
    return _submit(
        request, key, bid.delivery_date, [BidHour(each.hour, each.php_per_kwh, each.kw) for each in bid.hours]
    )


@router.post("/cancellations", auth=ACTING, response={201: Receipt, 200: Receipt}, summary="Cancel a date's bid")
def cancel_bid(request: TokenRequest, cancellation: NewCancellation, key: str = KEY) -> Status[Bid]:
    """After the cut-off its `verdict` is late, and the bid stands. The key works as it does for a bid."""
    return _submit(request, key, cancellation.delivery_date, [])


@router.get("/bids", response=Page[Receipt], summary="List the bids that stand")
def list_bids(request: TokenRequest, query: Query[Dates]) -> dict[str, Any]:
    """One for each delivery date: the bid that stands or, after the cut-off, the one that was counted."""
    standing = readable_standing(request.user, since=query.from_date or date.min, now=clock.now())
    return page_of(request, query, [standing[day] for day in sorted(standing) if query.covers(day)], _with_status)


@router.get("/receipts", response=Page[Receipt], summary="List receipts")
def list_receipts(request: TokenRequest, query: Query[ReceiptQuery]) -> dict[str, Any]:
    """Everything that you sent by the portal, fax or API, in the order recorded. The dates are delivery dates."""
    wanted = query.on("delivery_date") & given(verdict=query.verdict, recorded_at__gte=query.since)
    return page_of(request, query, _readable(request).filter(wanted).order_by("id"), _with_status)


@router.get("/receipts/{id}", response=Receipt, summary="Read a receipt")
def get_receipt(request: TokenRequest, receipt: Annotated[UUID, Path(alias="id")]) -> Bid:
    return _with_status([one_of(_readable(request), "receipt", receipt=receipt)])[0]


@router.get("/receipts/{id}/proof", response=Proof, summary="Check a receipt against its chain")
def get_proof(request: TokenRequest, receipt: Annotated[UUID, Path(alias="id")]) -> object:
    """There is none until the delivery date's cut-off, when the chain's head is published."""
    if proof := proof_of(one_of(_readable(request), "receipt", receipt=receipt), now=clock.now()):
        return proof
    raise ApiError(404, "path.id", "This receipt's chain is published at the cut-off.")


@router.get("/chains/{delivery_date}", response=Page[ChainLink], summary="List a date's chain of receipts")
def list_chain_links(request: TokenRequest, delivery_date: GivenDate, query: Query[Paging]) -> dict[str, Any]:
    """Everybody's digests, from which you can work out the head yourself."""
    if chain := published_chains(now=clock.now()).filter(delivery_date=delivery_date).first():
        return page_of(request, query, chain.links.all())
    raise ApiError(404, "path.delivery_date", "No chain is published for this date. One is, at its cut-off.")


def _submit(request: TokenRequest, key: str, delivery_date: date, hours: Sequence[BidHour]) -> Status[Bid]:
    bidder = company_if(request, is_bidder, BIDDER)
    try:
        bid, is_new = submit_once(request.auth, bidder, key=key, delivery_date=delivery_date, hours=hours)
    except KeyReusedError as refusal:
        raise ApiError(409, "header.Idempotency-Key", str(refusal)) from None
    return Status(201 if is_new else 200, bid)


def _readable(request: TokenRequest) -> QuerySet[Bid]:
    return readable_receipts(request.user, now=clock.now())


def _with_status(bids: list[Bid]) -> list[Bid]:
    prefetch_related_objects(bids, "participant")
    return with_status(bids, now=clock.now())
