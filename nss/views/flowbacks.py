"""A utility sends its customers' kWh, watches the job, and takes the refund file and certificate."""

from typing import Any
from uuid import UUID

from django.forms import Form
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import HttpResponseClientRedirect

from accounts.access import company_of, is_utility, portal_page
from accounts.models import User
from core import clock
from core.actions import Action, attempt, offer
from core.sheets import write_csv
from core.uploads import takes_files
from core.web import SignedInRequest, download, download_large, paginate
from nss.models.flowbacks import FlowBack
from nss.selectors.obligations import readable_flow_backs, readable_obligations, standing_of
from nss.services import flowbacks
from nss.tables.consumption import LAYOUT, MOST_BYTES
from nss.views import forms
from settlement.wesm.selectors.trading import is_wesm_member

FAULT_HEADINGS = ("file", "row", "column", "cause")
CANCEL = Action("cancel", "Cancel", flowbacks.erase, "Cancelled. Your files are erased.", tone="danger")
ERASE = Action(
    "erase",
    "Erase the customers' rows",
    flowbacks.erase,
    "Erased.",
    help="This removes your customers' rows from this flow-back for good. Totals and a certificate stay.",
    tone="danger",
)


def is_wesm_utility(user: User) -> bool:
    return is_utility(user) and is_wesm_member(user)


@portal_page(is_wesm_utility)
def flow_backs(request: SignedInRequest) -> HttpResponse:
    shown = {"tab": "files", "page": paginate(request, readable_flow_backs(request.user).select_related("sent_by"))}
    return render(request, "nss/flowback/list.html", shown)


@portal_page(is_wesm_utility)
@takes_files(MOST_BYTES)
def new_flow_back(request: SignedInRequest) -> HttpResponse:
    return _send(request, forms.FlowBackForm, flowbacks.start_flow_back, company_of(request), {})


@portal_page(is_wesm_utility)
@takes_files(MOST_BYTES)
def flow_back_for(request: SignedInRequest, token: UUID) -> HttpResponse:
    owed = get_object_or_404(readable_obligations(request.user), token=token, debtor=company_of(request))
    shown = {"obligation": owed, "to_share": flowbacks.amount_to_share(standing_of(owed, today=clock.today()))}
    return _send(request, forms.FilesForm, flowbacks.start_for_obligation, owed, shown)


def _send(
    request: SignedInRequest, form_class: type[Form], service: Any, subject: Any, shown: dict[str, Any]
) -> HttpResponse:
    form = form_class(request.POST, request.FILES) if request.method == "POST" else form_class()
    if queued := attempt(form, service, subject, by=request.user, now=clock.now()):
        return HttpResponseClientRedirect(queued.get_absolute_url()) if request.htmx else redirect(queued)
    return render(request, "nss/flowback/new.html", shown | {"form": form})


@portal_page(is_wesm_utility)
def consumption_template(request: SignedInRequest) -> HttpResponseBase:
    example = [column.example for column in LAYOUT.columns]
    return download("consumption.csv", write_csv([column.name for column in LAYOUT.columns], [example]))


@portal_page(is_wesm_utility)
def flow_back(request: SignedInRequest, token: UUID) -> HttpResponse:
    job = get_object_or_404(readable_flow_backs(request.user), token=token)
    actions = [CANCEL if job.state == FlowBack.State.QUEUED else ERASE]
    panels = offer(request, job, actions if request.user.may_act and not job.erased_at else [])
    if isinstance(panels, HttpResponse):
        return panels
    shown = {"flow_back": job, "files": job.consumption.order_by("id"), "panels": panels, **flowbacks.totals_of(job)}
    return render(request, "nss/flowback/job.html", shown)


@portal_page(is_wesm_utility)
def flow_back_file(request: SignedInRequest, token: UUID, part: str) -> HttpResponseBase:
    job = get_object_or_404(readable_flow_backs(request.user), token=token)
    is_current = job.state == FlowBack.State.DONE
    if part == "refunds" and job.refunds and is_current and not job.erased_at:
        return download_large(job.refunds)
    if part == "certificate" and job.certificate and is_current:
        return download(job.certificate.name, job.certificate.content)
    if part == "faults" and job.faults:
        rows = ([fault[name] for name in FAULT_HEADINGS] for fault in job.faults)
        return download("faults.csv", write_csv(FAULT_HEADINGS, rows, bom=True))
    raise Http404("This flow-back has no such file.")
