"""Grids and participants."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from accounts.forms import GridForm, ParticipantForm
from accounts.models import Bar, Grid, Participant
from accounts.panels import company_context, invitation_actions
from accounts.services.participants import change_participant, register_participant
from core import clock, workflow
from core.actions import attempt, offer
from core.areas import Area, Market
from core.staff import StaffAdmin, StaffList, render_staff, require, staff_page
from core.templatetags.tuos import badge
from core.web import SignedInRequest


@admin.register(Grid)
class GridAdmin(StaffAdmin):
    area = Area.PARTICIPANTS
    menu = (15, "Grids")
    form = GridForm
    lead = "Each grid has its own bulletins, auction and rates."
    buttons = (("Import", "/admin/imports/new/?table=grids"),)
    list_display = ("name", "code", "spot_region")
    search_fields = ("name", "code")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return ("code",) if obj else ()


class MarketFilter(admin.SimpleListFilter):
    title = parameter_name = "market"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        return Market.choices

    def queryset(self, request: HttpRequest, queryset: QuerySet[Participant]) -> QuerySet[Participant]:
        return queryset.filter(markets__contains=[self.value()]) if self.value() in Market.values else queryset


@admin.register(Participant)
class ParticipantList(StaffList):
    area = Area.PARTICIPANTS
    menu = (10, "Participants")
    page = "participant"
    lead = "Every company in the markets. A new E-ODPS customer is added by its accreditation."
    buttons = (("Add a participant", "admin:participant_add"), ("Import", "/admin/imports/new/?table=participants"))
    list_display = ("code", "name", "kind", "grid", "in_markets", "host", "standing")
    list_display_links = ("code", "name")
    list_filter = (MarketFilter, "grid", "kind")
    list_select_related = ("grid", "host")
    search_fields = ("code", "name", "tin", "email")

    @admin.display(description="Markets")
    def in_markets(self, participant: Participant) -> str:
        return participant.market_names

    def get_queryset(self, request: HttpRequest) -> QuerySet[Participant]:
        now = clock.now()
        bars = Bar.objects.filter(participant=OuterRef("pk"), from_at__lte=now).exclude(lifted_at__lte=now)
        return super().get_queryset(request).annotate(barred_from=ArraySubquery(bars.values("market")))

    @admin.display(description="Standing")
    def standing(self, participant: Any) -> str:
        barred = ", ".join(market.label for market in Market if market in participant.barred_from)
        return badge(f"Barred from {barred}", "bad") if barred else "Good"


@staff_page("accounts/participant/<int:pk>/", area=Area.PARTICIPANTS)
def participant(request: SignedInRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Participant, pk=pk)
    panels = offer(request, found, invitation_actions(request, found))
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(
        request,
        "accounts/staff/participant.html",
        title=found.name,
        panels=panels,
        history=workflow.history(found),
        **company_context(found, request.user, now=clock.now()),
    )


@staff_page("accounts/participant/new/", area=Area.PARTICIPANTS)
def participant_add(request: SignedInRequest) -> HttpResponse:
    require(request, Area.PARTICIPANTS)
    form = ParticipantForm(request.POST or None)
    if added := attempt(form, register_participant, by=request.user, now=clock.now()):
        messages.success(request, f"{added.name} is registered.")
        return redirect("admin:participant", pk=added.pk)
    return render_staff(request, "staff/form.html", title="Add a participant", form=form, button="Add")


@staff_page("accounts/participant/<int:pk>/details/", area=Area.PARTICIPANTS)
def participant_edit(request: SignedInRequest, pk: int) -> HttpResponse:
    require(request, Area.PARTICIPANTS)
    found = get_object_or_404(Participant, pk=pk)
    title = f"Details of {found}"
    form = ParticipantForm(request.POST or None, instance=found)
    if attempt(form, change_participant, found, by=request.user, now=clock.now()):
        messages.success(request, "The details are saved.")
        return redirect("admin:participant", pk=pk)
    lead = "Documents already issued keep the old details. The participant is told if its email changes."
    return render_staff(request, "staff/form.html", title=title, lead=lead, form=form, button="Save")
