"""Scheduling inspections and recording what they found."""

from django import forms
from django.contrib import admin, messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from core import clock
from core.actions import attempt
from core.areas import Area
from core.staff import StaffList, render_staff, require, staff_page
from core.templatetags.tuos import badge
from core.web import SignedInRequest
from metering.models import Inspection
from metering.selectors.meters import metered_customers, readable_inspections
from metering.services.inspections import schedule_inspection
from metering.views.inspections import TimeForm, inspection_context


class ScheduleForm(TimeForm):
    participant = forms.ModelChoiceField(metered_customers(), label="Customer")
    inspector = forms.CharField(max_length=200, help_text="Who will come.")
    purpose = forms.CharField(widget=forms.Textarea(attrs={"rows": 3}), max_length=4000)
    field_order = ["participant"]


@admin.register(Inspection)
class InspectionAdmin(StaffList):
    area = Area.METERING
    menu = (70, "Inspections")
    page = "meter_inspection"
    lead = "A customer's metering facilities may be inspected at any time in office hours (IRR 11c)."
    buttons = (("Schedule an inspection", "admin:new_meter_inspection"),)
    list_display = ("participant", "scheduled_at", "inspector", "outcome")
    list_filter = ("state",)
    list_select_related = ("participant",)
    search_fields = ("participant__code", "participant__name", "inspector")

    @admin.display(description="State", ordering="state")
    def outcome(self, inspection: Inspection) -> str:
        return badge(inspection.get_state_display(), inspection.tone)


@staff_page("metering/inspection/new/", area=Area.METERING)
def new_meter_inspection(request: SignedInRequest) -> HttpResponse:
    require(request, Area.METERING)
    form = ScheduleForm(request.POST or None, initial={"participant": request.GET.get("participant")})
    if scheduled := attempt(form, schedule_inspection, by=request.user, now=clock.now()):
        messages.success(request, "The inspection is scheduled, and the customer has its notice.")
        return redirect("admin:meter_inspection", pk=scheduled.pk)
    return render_staff(request, "metering/inspection_form.html", title="Schedule an inspection", form=form)


@staff_page("metering/inspection/<int:pk>/", area=Area.METERING)
def meter_inspection(request: SignedInRequest, pk: int) -> HttpResponse:
    context = inspection_context(request, get_object_or_404(readable_inspections(request.user), pk=pk))
    if isinstance(context, HttpResponse):
        return context
    return render_staff(request, "metering/staff_inspection.html", **context)
