"""Declarations and their receipts, as the portal and the staff's pages both show them."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from django.http import HttpResponseBase

from core import workflow
from core.web import SignedInRequest, download, paginate
from settlement.imem.models import Submission
from settlement.imem.receipts import Receipt, findings_csv, receipt_of, receipt_text
from settlement.imem.rules.contracts import ContractBasis, Standing
from settlement.imem.rules.market import Member
from settlement.imem.selectors.declarers import readable_submissions, standings
from settlement.runs.models import MarketPeriod

CLOSED = {
    ContractBasis.DECLARED: ("Declared", "good"),
    ContractBasis.CORRECTED: ("Corrected", "good"),
    ContractBasis.ZERO: ("Zero: not corrected", "bad"),
    ContractBasis.EX_ANTE: ("Ex-ante allocations", "warn"),
}


class Status(NamedTuple):
    label: str
    tone: str
    open_until: datetime | None = None


def status_of(standing: Standing, market_period: MarketPeriod, *, now: datetime) -> Status:
    if standing.basis == ContractBasis.EX_ANTE and not market_period.published_at:
        return Status("Awaiting publication", "neutral")
    if not standing.is_open(now):
        return Status(*CLOSED[standing.basis])
    if standing.basis == ContractBasis.ZERO:
        return Status("Correction due", "bad", standing.open_until)
    return Status("Not yet declared", "info", standing.open_until)


class DeclarerRow(NamedTuple):
    declarer: Member
    status: Status
    receipts: list[Receipt]


def declarer_rows(
    request: SignedInRequest, market_period: MarketPeriod, members: Mapping[int, Member], *, now: datetime
) -> list[DeclarerRow]:
    files = list(readable_submissions(request.user).filter(period=market_period.name).defer("findings"))
    return [
        DeclarerRow(
            members[pk],
            status_of(standing, market_period, now=now),
            [Receipt(each, standing) for each in files if each.pk in standing.fates],
        )
        for pk, standing in standings(market_period.period, members).items()
        if pk in members
    ]


def receipt_download(request: SignedInRequest, submission: Submission) -> HttpResponseBase | None:
    """Answer ?download= on a receipt's page."""
    stem = f"{submission.declarer.code}-{submission.period}"
    match request.GET.get("download"):
        case "file":
            return download(submission.name, submission.file.content)
        case "findings":
            return download(f"findings-{stem}.csv", findings_csv(receipt_of(submission).findings))
        case "receipt":
            return download(f"receipt-{stem}.txt", receipt_text(submission).encode())
    return None


def receipt_context(request: SignedInRequest, submission: Submission) -> dict[str, Any]:
    receipt = receipt_of(submission)
    page = paginate(request, receipt.findings)
    return {"submission": submission, "receipt": receipt, "page": page, "order": workflow.history(submission).first()}
