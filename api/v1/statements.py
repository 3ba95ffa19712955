"""Statements, bills and memos, with their files."""

import datetime
from collections.abc import Iterator
from typing import Annotated, Any
from uuid import UUID

from django.http import HttpResponseBase
from ninja import Path, Query, Router
from pydantic import Field

from api.v1.access import TokenRequest, one_of
from api.v1.files import file_answer
from api.v1.paging import Page, Paging, given, page_of
from api.v1.values import Answer, GivenMoment, GivenPeriod, Moment, Money, Quantity
from core import clock
from core.areas import Market
from core.web import download
from settlement.debts.selectors import unpaid_of
from settlement.files import downloaded, file_of
from settlement.models import Document, DocumentFile, Line
from settlement.selectors import readable_documents

router = Router(tags=["Statements"])


class Statement(Answer):
    id: UUID = Field(validation_alias="token")
    number: str
    title: str
    market: Market
    kind: Document.Kind
    period: str
    first_date: datetime.date
    last_date: datetime.date
    issued_at: Moment
    due_at: Moment | None
    total: Money = Field(description="Negative: due from you. Positive: payable to you.")
    unpaid: Money | None = Field(description="What is left to pay of it now, before interest. Null if it is no debt.")
    opening_balance: Money | None
    closing_balance: Money | None
    kwh: Quantity | None
    is_interim: bool = Field(description="Whether it rests on figures still to be confirmed.")
    remarks: list[str]


class StatementLine(Answer):
    section: Line.Section = Field(description="Only charges and payments are in the total.")
    code: str
    description: str
    date: datetime.date | None
    reference: str
    kwh: Quantity | None
    amount: Money
    clause: str
    formula: str


class StatementWithLines(Statement):
    lines: list[StatementLine]


class StatementQuery(Paging):
    market: Market | None = None
    kind: Document.Kind | None = None
    period: GivenPeriod | None = None
    since: GivenMoment | None = Field(None, description="Only those issued at or after this time.")


@router.get("/statements", response=Page[Statement], summary="List statements, bills and memos")
def list_statements(request: TokenRequest, query: Query[StatementQuery]) -> dict[str, Any]:
    """In the order issued."""
    wanted = given(market=query.market, kind=query.kind, period=query.period, issued_at__gte=query.since)
    documents = readable_documents(request.user).filter(wanted).defer("hourly", "basis").order_by("id")
    return page_of(request, query, documents, _statements)


@router.get("/statements/{id}", response=StatementWithLines, summary="Read a statement and its lines")
def get_statement(request: TokenRequest, token: Annotated[UUID, Path(alias="id")]) -> dict[str, Any]:
    document = one_of(readable_documents(request.user).defer("hourly"), "statement", token=token)
    return next(_statements([document])) | {"lines": list(document.lines.defer("workings"))}


@router.get(
    "/statements/{id}/{format}",
    summary="Download a statement or its data",
    openapi_extra=file_answer("pdf", "csv", "xlsx"),
)
def get_statement_file(
    request: TokenRequest,
    token: Annotated[UUID, Path(alias="id")],
    file_format: Annotated[DocumentFile.Format, Path(alias="format")],
) -> HttpResponseBase:
    """The same bytes as in the portal. The CSV has the hours, and the workbook the lines, workings and hours."""
    document = one_of(readable_documents(request.user), "statement", token=token)
    file = file_of(document, file_format)
    downloaded.send(DocumentFile, document=document, name=file.name, by=request.user, now=clock.now())
    return download(file.name, file.content)


def _statements(documents: list[Document]) -> Iterator[dict[str, Any]]:
    unpaid = unpaid_of([each for each in documents if each.entry_id and each.total < 0])
    return (vars(each) | {"closing_balance": each.closing_balance, "unpaid": unpaid.get(each)} for each in documents)
