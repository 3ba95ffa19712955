"""A generator checks and submits its declaration, and reads its receipts."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from accounts.access import portal_page
from core import clock
from core.actions import attempt
from core.web import SignedInRequest, download
from settlement.imem.declaration_file import check_file, filled_form
from settlement.imem.forms import FileForm
from settlement.imem.pages.declarations import receipt_context, receipt_download, status_of
from settlement.imem.receipts import Receipt, findings_csv
from settlement.imem.rules.contracts import ContractBasis
from settlement.imem.rules.market import Member
from settlement.imem.selectors.declarers import readable_submissions, standing_of
from settlement.imem.services.entering import submit_in_portal
from settlement.imem.views.access import has_contracts, open_period, periods_of
from settlement.imem.views.customers import customer_page
from settlement.runs.models import MarketPeriod

MOST_FINDINGS_SHOWN = 100


@portal_page(has_contracts)
def declarations(request: SignedInRequest) -> HttpResponse:
    """Open the latest period that is published, or else the first that is to be."""
    periods = periods_of(request)
    if not periods:
        return render(request, "imem/no_declarations.html")
    return redirect("period_declarations", next((each for each in periods if each.published_at), periods[-1]).name)


@portal_page(has_contracts)
def period_declarations(request: SignedInRequest, period: str) -> HttpResponseBase:
    market_period, member, members = open_period(request, period)
    page = customer_page if member.is_customer else _declarer_page
    return page(request, market_period, member, members)


def _declarer_page(
    request: SignedInRequest, market_period: MarketPeriod, declarer: Member, members: dict[int, Member]
) -> HttpResponseBase:
    period, now, action = market_period.period, clock.now(), request.POST.get("action")
    if "download" in request.GET:
        return download(f"{declarer.code}-{period}.csv", filled_form(declarer, period, members, now=now))
    data: dict[str, Any] = {"data": request.POST, "files": request.FILES}
    check_form = FileForm(**(data if action in ("check", "findings") else {}), prefix="check")
    submit_form = FileForm(**(data if action == "submit" else {}), prefix="submit")
    if sent := attempt(submit_form, submit_in_portal, market_period, declarer_id=declarer.id, by=request.user, now=now):
        return redirect("declaration", sent.token)
    trial = {}
    if check_form.is_valid():
        file = check_form.cleaned_data["file"]
        checked = check_file(
            file.read(), name=file.name, now=now, usual_period=period, sender_id=declarer.id, is_trial=True
        )
        if action == "findings":
            return download(f"findings-{declarer.code}-{period}.csv", findings_csv(checked.findings))
        trial = {"checked": checked, "checked_name": file.name, "findings": checked.findings[:MOST_FINDINGS_SHOWN]}
    standing = standing_of(declarer.id, period)
    status = status_of(standing, market_period, now=now)
    files = readable_submissions(request.user).filter(pk__in=standing.fates).defer("findings")
    context = {
        "market_period": market_period,
        "periods": periods_of(request),
        "status": status,
        "seconds_left": _seconds_left(status.open_until, now),
        "is_correction": standing.basis == ContractBasis.ZERO,
        "receipts": [Receipt(each, standing) for each in files],
        "check_form": check_form,
        "submit_form": submit_form,
    }
    return render(request, "imem/declare.html", context | trial)


@portal_page(has_contracts)
def declaration(request: SignedInRequest, token: UUID) -> HttpResponseBase:
    submission = get_object_or_404(readable_submissions(request.user), token=token)
    if file := receipt_download(request, submission):
        return file
    context = receipt_context(request, submission)
    standing = context["receipt"].standing
    open_until = standing.open_until if standing.basis == ContractBasis.ZERO else None
    context["seconds_left"] = _seconds_left(open_until, clock.now())
    context["is_on_record"] = any(each.name == submission.period for each in periods_of(request))
    return render(request, "imem/receipt.html", context)


def _seconds_left(until: datetime | None, now: datetime) -> int:
    return max(int((until - now).total_seconds()), 0) if until else 0
