"""Notices. Reading one here leaves it unread in everybody's inbox."""

from typing import Annotated, Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpResponseBase
from ninja import Path, Query, Router
from pydantic import Field

from accounts import models
from accounts.notices import notice_pdf, notices_for
from api.v1.access import TokenRequest, one_of
from api.v1.files import file_answer
from api.v1.paging import Page, Paging, given, page_of
from api.v1.values import Answer, GivenCode, GivenMoment, Moment, Money
from core import clock
from core.areas import Market
from core.web import download

router = Router(tags=["Notices"])


class Notice(Answer):
    id: UUID = Field(validation_alias="token")
    number: str = Field(description="Only a legal notice has a number, and a PDF.")
    market: Market
    kind: str
    subject: str
    body: str
    clause: str
    amount: Money | None
    due_at: Moment | None
    issued_at: Moment = Field(description="It counts as received at this time.")


class NoticeQuery(Paging):
    market: Market | None = None
    kind: GivenCode | None = None
    since: GivenMoment | None = Field(None, description="Only those issued at or after this time.")


@router.get("/notices", response=Page[Notice], summary="List notices")
def list_notices(request: TokenRequest, query: Query[NoticeQuery]) -> dict[str, Any]:
    """In the order issued. They stay unread in the portal."""
    wanted = given(market=query.market, kind=query.kind, issued_at__gte=query.since)
    return page_of(request, query, _readable(request).filter(wanted).order_by("id"))


@router.get("/notices/{id}", response=Notice, summary="Read a notice")
def get_notice(request: TokenRequest, token: Annotated[UUID, Path(alias="id")]) -> models.Notice:
    return one_of(_readable(request), "notice", token=token)


@router.get("/notices/{id}/pdf", summary="Download a legal notice", openapi_extra=file_answer("pdf"))
def get_notice_pdf(request: TokenRequest, token: Annotated[UUID, Path(alias="id")]) -> HttpResponseBase:
    file = notice_pdf(one_of(_readable(request).exclude(number=""), "legal notice", token=token))
    return download(file.name, file.content)


def _readable(request: TokenRequest) -> QuerySet[models.Notice]:
    return notices_for(request.user, now=clock.now())
