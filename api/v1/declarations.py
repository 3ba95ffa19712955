"""Checking and submitting IMEM declarations (BSM 3.2, ruling I2)."""

from collections.abc import Iterator
from typing import Annotated, Any
from uuid import UUID

from django import forms
from django.http import HttpResponseBase
from ninja import File, Path, Query, Router, Status, UploadedFile
from pydantic import Field

from accounts.models import User
from api.v1.access import ACTING, TokenRequest, company_if, one_of
from api.v1.errors import ApiError
from api.v1.files import file_answer
from api.v1.paging import Page, Paging, given, page_of
from api.v1.values import Answer, GivenPeriod, Moment, among
from core import clock
from core.hours import Period
from core.web import download
from settlement.imem.declaration_file import check_file, filled_form
from settlement.imem.forms import DeclarationField
from settlement.imem.models import Submission
from settlement.imem.pages.declarations import status_of
from settlement.imem.receipts import Receipt, receipt_of
from settlement.imem.rules.contracts import ContractBasis, Fate
from settlement.imem.rules.market import GENERATOR, PORTFOLIO
from settlement.imem.selectors.declarers import readable_submissions, standings_of
from settlement.imem.services.entering import submit_in_portal
from settlement.imem.views.access import has_contracts, open_period, periods_of
from settlement.runs.models import MarketPeriod
from settlement.runs.timetable import Timetable

router = Router(tags=["Declarations"])


class Finding(Answer):
    row: int | None
    clause: str
    text: str
    is_warning: bool = Field(description="A warning does not make the file faulty.")


class Check(Answer):
    is_faulty: bool
    findings: list[Finding]


class Declaration(Answer):
    id: UUID
    period: str
    file_name: str
    channel: Annotated[str, among(Submission.Channel)] = Field(description="This API counts as the portal.")
    received_at: Moment
    status: Fate = Field(description="The period is settled on the file that counts.")
    meaning: str = Field(description="The status in words, with what may still be done.")
    open_until: Moment | None = Field(description="Until when the period takes a further file, if it does.")


class DeclarationWithFindings(Declaration):
    sha256: str
    findings: list[Finding]


class DeclarationQuery(Paging):
    period: GivenPeriod | None = None


class DeclarationPeriod(Answer):
    period: str
    published_at: Moment | None = Field(description="When its quantities came out. Declare after that.")
    due_at: Moment
    basis: ContractBasis = Field(description="What the period is settled on if no further file comes.")
    status: str
    open_until: Moment | None = Field(description="Until when a declaration or its correction is taken, if one is.")


@router.get("/declaration-periods", response=Page[DeclarationPeriod], summary="List where each period stands")
def list_declaration_periods(request: TokenRequest, query: Query[DeclarationQuery]) -> dict[str, Any]:
    declarer_id, now = _declarer_id(request), clock.now()

    def describe(periods: list[MarketPeriod]) -> Iterator[dict[str, Any]]:
        standings = standings_of(declarer_id, [each.period for each in periods])
        for each in periods:
            status = status_of(standings[each.period], each, now=now)
            yield {
                "period": each.name,
                "published_at": each.published_at,
                "due_at": Timetable(each.period).declarations_due_at(each.published_at),
                "basis": standings[each.period].basis,
                "status": status.label,
                "open_until": status.open_until,
            }

    periods = [each for each in reversed(periods_of(request)) if query.period in (None, each.name)]
    return page_of(request, query, periods, describe)


@router.get("/declaration-periods/{period}/form", summary="Download the form", openapi_extra=file_answer("csv"))
def get_declaration_form(request: TokenRequest, period: GivenPeriod) -> HttpResponseBase:
    """Appendix A, filled in with your ex-ante allocations."""
    _declarer_id(request)
    market_period, declarer, members = open_period(request, period)
    form = filled_form(declarer, market_period.period, members, now=clock.now())
    return download(f"{declarer.code}-{period}.csv", form)


@router.post("/declaration-periods/{period}/checks", response=Check, summary="Check a declaration")
def check_declaration(request: TokenRequest, period: GivenPeriod, file: File[UploadedFile]) -> dict[str, Any]:
    """Nothing is submitted or kept, so a read-only token may do it. The file is Appendix A, as CSV or a workbook."""
    declarer_id, wanted = _declarer_id(request), open_period(request, period)[0].period
    content, now = _sound(file).read(), clock.now()
    checked = check_file(
        content, name=file.name or "", now=now, usual_period=wanted, sender_id=declarer_id, is_trial=True
    )
    if checked.period not in (None, wanted):
        raise ApiError(409, "body.file", f"The trading dates of {file.name} are not in {wanted.label}.")
    return {"is_faulty": checked.is_faulty, "findings": checked.findings}


@router.post(
    "/declaration-periods/{period}/declarations",
    auth=ACTING,
    response={201: DeclarationWithFindings},
    summary="Submit a declaration",
)
def submit_declaration(request: TokenRequest, period: GivenPeriod, file: File[UploadedFile]) -> Status[dict[str, Any]]:
    """The first file on time counts, and a faulty one leaves one correction: check it first, and **read `status`**.

    The same file sent twice running is one declaration, so a retry uses up nothing.
    """
    declarer_id = _declarer_id(request)
    submission = submit_in_portal(
        open_period(request, period)[0],
        declarer_id=declarer_id,
        file=_sound(file),
        by=request.user,
        now=clock.now(),
    )
    return Status(201, _with_findings(submission))


@router.get("/declarations", response=Page[Declaration], summary="List declarations")
def list_declarations(request: TokenRequest, query: Query[DeclarationQuery]) -> dict[str, Any]:
    """Every file submitted, by whatever channel, in the order recorded."""

    def describe(rows: list[Submission]) -> Iterator[dict[str, Any]]:
        periods = [Period.parse(each.period) for each in rows]
        standings = standings_of(request.auth.participant_id, periods)
        return (_declaration(Receipt(each, standings[period])) for each, period in zip(rows, periods, strict=True))

    submissions = readable_submissions(request.user).filter(given(period=query.period)).defer("findings")
    return page_of(request, query, submissions.order_by("id"), describe)


@router.get("/declarations/{id}", response=DeclarationWithFindings, summary="Read a declaration's receipt")
def get_declaration(request: TokenRequest, token: Annotated[UUID, Path(alias="id")]) -> dict[str, Any]:
    return _with_findings(one_of(readable_submissions(request.user), "declaration", token=token))


def _declares(user: User) -> bool:
    return user.participant is not None and user.participant.kind in (GENERATOR, PORTFOLIO) and has_contracts(user)


def _declarer_id(request: TokenRequest) -> int:
    return company_if(request, _declares, "an IMEM portfolio or a generator outside one").pk


def _sound(file: UploadedFile) -> UploadedFile:
    try:
        DeclarationField().clean(file)
    except forms.ValidationError as error:
        raise ApiError(422, "body.file", " ".join(error.messages)) from None
    return file


def _declaration(receipt: Receipt) -> dict[str, Any]:
    submission, standing = receipt.submission, receipt.standing
    return {
        "id": submission.token,
        "period": submission.period,
        "file_name": submission.name,
        "channel": submission.channel,
        "received_at": submission.received_at,
        "status": receipt.fate,
        "meaning": receipt.meaning,
        "open_until": standing.open_until if standing.is_open(clock.now()) else None,
    }


def _with_findings(submission: Submission) -> dict[str, Any]:
    receipt = receipt_of(submission)
    return _declaration(receipt) | {"sha256": submission.file.sha256, "findings": receipt.findings}
