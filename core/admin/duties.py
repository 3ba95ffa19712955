"""The record of what the scheduler has done."""

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from core import agenda
from core.areas import Area
from core.models import DutyRecord
from core.staff import StaffList, render_staff, staff_page
from core.web import SignedInRequest


def shown_records() -> QuerySet[DutyRecord]:
    """Mail is left out: when it went would tell when a sealed fax was accepted (IRR 6a)."""
    return DutyRecord.objects.exclude(duty="send_mail")


@admin.register(DutyRecord)
class DutyList(StaffList):
    area = Area.SETUP
    menu = (80, "Duties")
    page = "duty"
    lead = "What Tuos did by the clock, and how each task ended."
    list_display = ("title", "due_at", "tried_at", "state", "attempts")
    list_filter = ("state",)
    search_fields = ("title",)
    ordering = ("-due_at",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[DutyRecord]:
        return shown_records()


@staff_page("duties/<int:pk>/", area=Area.SETUP)
def duty(request: SignedInRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(shown_records(), pk=pk)
    if request.method == "POST":
        DutyRecord.objects.filter(pk=pk).update(retry_at=None)
        agenda.wake()
        messages.success(request, "It will be tried again in a moment. Reload this page to see how it ended.")
        return redirect(request.path)
    return render_staff(request, "core/duty.html", title=record.title, record=record)
