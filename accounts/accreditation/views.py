"""The public letter of intent, the applicant's private page, and a participant's view of an application."""

from typing import cast
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache

from accounts.access import company_of, is_participant, portal_page
from accounts.accreditation.actions import actions_by_private_link, actions_for
from accounts.accreditation.forms import OnlineLetterForm, PhaseForm
from accounts.accreditation.models import Application
from accounts.accreditation.page import blank_sheet, page_context
from accounts.accreditation.selectors import applications_for, files_of, renewable_agreements
from accounts.accreditation.services.letters import send_letter, start_renewal
from core import clock
from core.actions import attempt, offer
from core.web import SignedInRequest, download


def _sender_address(request: HttpRequest) -> str:
    """Behind a proxy, everybody comes from its address. It puts the sender's last in X-Forwarded-For."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.BEHIND_TLS else ""
    return forwarded.rpartition(",")[2].strip()[:45] or request.META.get("REMOTE_ADDR") or "unknown"


@never_cache
def letter_of_intent(request: HttpRequest) -> HttpResponse:
    form = OnlineLetterForm(request.POST or None, request.FILES or None)
    if sent := attempt(form, send_letter, client_address=_sender_address(request), now=clock.now()):
        messages.success(
            request, "We have your letter. Bookmark this page: it is your private link to the application."
        )
        return redirect(sent.private_url)
    return render(request, "accounts/accreditation/letter.html", {"form": form})


@never_cache
def own_application(request: HttpRequest, secret: UUID) -> HttpResponseBase:
    found = get_object_or_404(Application, secret=secret, renews=None)
    if "sheet" in request.GET:
        return blank_sheet(found, request.GET["sheet"])
    if "file" in request.GET:
        for attachment in files_of(found):
            if str(attachment.token) == request.GET["file"]:
                return download(attachment.name, attachment.file.content)
        raise Http404("The application has no such file.")
    panels = offer(cast(SignedInRequest, request), found, actions_by_private_link(found))
    if isinstance(panels, HttpResponse):
        return panels
    context = {**page_context(found, private=True), "panels": panels, "private": True}
    return render(request, "accounts/accreditation/application.html", context)


@portal_page(is_participant)
def application(request: SignedInRequest, token: UUID) -> HttpResponseBase:
    found = get_object_or_404(applications_for(request.user), token=token)
    if "sheet" in request.GET:
        return blank_sheet(found, request.GET["sheet"])
    panels = offer(request, found, actions_for(request, found, today=clock.today()))
    if isinstance(panels, HttpResponse):
        return panels
    return render(request, "accounts/accreditation/application.html", {**page_context(found), "panels": panels})


@portal_page(is_participant)
def renew(request: SignedInRequest) -> HttpResponse:
    agreement = renewable_agreements(clock.today()).filter(participant=company_of(request)).first()
    if agreement is None:
        messages.info(request, "You have no agreement waiting to be renewed.")
        return redirect("company")
    form = PhaseForm(request.POST or None, initial={"phase": agreement.phase})
    if started := attempt(form, start_renewal, agreement, by=request.user, now=clock.now()):
        return redirect(started)
    return render(request, "accounts/accreditation/renew.html", {"form": form, "agreement": agreement})
