"""Memoranda of Agreement."""

from collections.abc import Iterable
from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from accounts.forms import AgreementForm, AmendmentForm, DocumentForm, TerminationForm, TermsForm
from accounts.models import Agreement
from accounts.panels import agreement_card
from accounts.selectors import agreements_in_force, maximum_bids
from accounts.services import agreements
from core import clock, workflow
from core.actions import Action, attempt, offer
from core.areas import Area
from core.hours import format_day, local_date
from core.staff import StaffList, render_staff, require, staff_page
from core.templatetags.tuos import badge, quantity
from core.web import SignedInRequest


class InForceFilter(admin.SimpleListFilter):
    title = parameter_name = "status"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("in_force", "In force"), ("other", "Not in force")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Agreement]) -> QuerySet[Agreement]:
        if not self.value():
            return queryset
        in_force = agreements_in_force(clock.today())
        return queryset.filter(pk__in=in_force) if self.value() == "in_force" else queryset.exclude(pk__in=in_force)


@admin.register(Agreement)
class AgreementList(StaffList):
    area = Area.PARTICIPANTS
    menu = (30, "MOAs")
    page = "moa"
    lead = "A customer bids only while a Memorandum of Agreement is in force, up to its Maximum Bid Allowed (MBA)."
    buttons = (("Record a signed MOA", "admin:moa_add"), ("Import", "/admin/imports/new/?table=agreements"))
    list_display = ("participant", "from_date", "to_date", "in_phase", "mba", "status")
    list_filter = (InForceFilter, "phase", "participant__grid")
    list_select_related = ("participant",)
    search_fields = ("participant__code", "participant__name")
    ordering = ("participant__code", "-from_date")
    list_per_page = 25

    def prepare_rows(self, rows: Iterable[Any]) -> None:
        today = clock.today()
        for agreement, mba in maximum_bids(rows).items():
            vars(agreement).update(mba_kw=mba.kw, status_today=agreement.status_on(today))

    @admin.display(description="Phase", ordering="phase")
    def in_phase(self, agreement: Agreement) -> str:
        return "I" * agreement.phase

    @admin.display(description="MBA, kW")
    def mba(self, agreement: Any) -> str:
        return "No history on record" if agreement.mba_kw is None else quantity(agreement.mba_kw)

    def status(self, agreement: Any) -> str:
        return badge(*agreement.status_today)


@staff_page("accounts/agreement/<int:pk>/", area=Area.PARTICIPANTS)
def moa(request: SignedInRequest, pk: int) -> HttpResponse:
    agreement, now = get_object_or_404(Agreement, pk=pk), clock.now()
    actions = [Action("attach", "Attach a file", agreements.attach_to_agreement, "The file is attached.", DocumentForm)]
    if not agreement.terminated_from:
        terms = {name: getattr(agreement, name) for name in TermsForm.base_fields}
        actions.append(
            Action(
                "amend",
                "Amend the terms",
                agreements.amend_agreement,
                "The agreement is amended and its parties are told.",
                AmendmentForm,
                "Bids not yet cleared are checked against the new MBA at clearing.",
                form_options={"initial": terms},
            )
        )
    if agreement.status_on(local_date(now))[0] not in ("Terminated", "Expired"):
        actions.append(
            Action(
                "terminate",
                "Terminate",
                agreements.terminate_agreement,
                "The agreement is terminated and its parties have been served notice.",
                TerminationForm,
                "This cannot be undone, and ends any signed renewal too. Awards made and amounts owed still stand.",
                tone="danger",
            )
        )
    panels = offer(request, agreement, actions if request.user.can(Area.PARTICIPANTS) else [])
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(
        request,
        "accounts/staff/moa.html",
        title=f"MOA with {agreement.participant.name} from {format_day(agreement.from_date)}",
        card=agreement_card(agreement, request.user, now=now),
        panels=panels,
        history=workflow.history(agreement),
    )


@staff_page("accounts/agreement/new/", area=Area.PARTICIPANTS)
def moa_add(request: SignedInRequest) -> HttpResponse:
    require(request, Area.PARTICIPANTS)
    form = AgreementForm(request.POST or None, initial={"participant": request.GET.get("participant")})
    if agreement := attempt(form, agreements.record_agreement, by=request.user, now=clock.now()):
        messages.success(request, "The agreement is on record. Attach its signed copy, and import its baseline.")
        return redirect("admin:moa", pk=agreement.pk)
    lead = "For an agreement that was signed outside Tuos. A new customer goes through Accreditation instead."
    return render_staff(request, "staff/form.html", title="Record a signed MOA", lead=lead, form=form, button="Record")
