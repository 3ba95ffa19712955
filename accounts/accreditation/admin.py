"""The staff's pages for applications and renewals."""

from django.conf import settings
from django.contrib import admin, messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from accounts.accreditation.actions import actions_for
from accounts.accreditation.forms import PaperLetterForm, PhaseForm
from accounts.accreditation.models import OPEN, Application
from accounts.accreditation.page import blank_sheet, page_context
from accounts.accreditation.services.letters import enter_letter, start_renewal
from accounts.models import Agreement
from core import clock
from core.actions import attempt, offer
from core.areas import Area
from core.hours import local_date
from core.staff import StaffList, render_staff, require, staff_page
from core.templatetags.tuos import badge, day
from core.web import SignedInRequest


@admin.register(Application)
class ApplicationList(StaffList):
    area = Area.PARTICIPANTS
    menu = (20, "Accreditation")
    page = "accreditation"
    lead = "Letters of intent sent from the public form at /apply/ or entered here, and renewals."
    buttons = (("Enter a letter of intent", "admin:accreditation_add"),)
    list_display = ("number", "name", "under", "received_date", "stands", "due")
    list_display_links = ("number", "name")
    list_filter = ("state", "grid", "kind")
    search_fields = ("number", "name", "code", "email")

    @admin.display(description="Category")
    def under(self, application: Application) -> str:
        return f"{application.category}{', renewal' if application.renews_id else ''}"

    @admin.display(description="State", ordering="state")
    def stands(self, application: Application) -> str:
        return badge(application.get_state_display(), application.tone)

    @admin.display(description="Next step due", ordering="due_at")
    def due(self, application: Application) -> str:
        return day(application.due_at if application.state in OPEN else None)


@staff_page("accreditation/application/<int:pk>/", area=Area.PARTICIPANTS)
def accreditation(request: SignedInRequest, pk: int) -> HttpResponseBase:
    application = get_object_or_404(Application, pk=pk)
    if "sheet" in request.GET:
        return blank_sheet(application, request.GET["sheet"])
    panels = offer(request, application, actions_for(request, application, today=clock.today()))
    if isinstance(panels, HttpResponse):
        return panels
    may_pass_link = request.user.can(Area.PARTICIPANTS) and application.state in OPEN and not application.renews_id
    return render_staff(
        request,
        "accounts/accreditation/staff_application.html",
        title=str(application),
        panels=panels,
        private_url=settings.BASE_URL + application.private_url if may_pass_link else "",
        host_cannot_answer=application.host and not any(user.may_act for user in application.host.users.all()),
        **page_context(application),
    )


@staff_page("accreditation/application/new/", area=Area.PARTICIPANTS)
def accreditation_add(request: SignedInRequest) -> HttpResponse:
    require(request, Area.PARTICIPANTS)
    now = clock.now()
    form = PaperLetterForm(request.POST or None, request.FILES or None, initial={"received_date": local_date(now)})
    if entered := attempt(form, enter_letter, by=request.user, now=now):
        messages.success(request, f"The letter is entered as {entered.number}.")
        return redirect("admin:accreditation", pk=entered.pk)
    lead = "For a letter received on paper. The applicant gets a private link by which to send its requirements."
    return render_staff(
        request, "staff/form.html", title="Enter a letter of intent", lead=lead, form=form, button="Enter"
    )


@staff_page("accounts/agreement/<int:pk>/renew/", area=Area.PARTICIPANTS)
def moa_renew(request: SignedInRequest, pk: int) -> HttpResponse:
    require(request, Area.PARTICIPANTS)
    agreement = get_object_or_404(Agreement, pk=pk)
    form = PhaseForm(request.POST or None, initial={"phase": agreement.phase})
    if started := attempt(form, start_renewal, agreement, by=request.user, now=clock.now()):
        return redirect("admin:accreditation", pk=started.pk)
    lead = "A renewal needs a new MOA, but no letter of intent and no new capability test (IRR 2a)."
    return render_staff(
        request,
        "staff/form.html",
        title=f"Renew the {agreement}",
        lead=lead,
        form=form,
        button="Start the renewal",
    )
