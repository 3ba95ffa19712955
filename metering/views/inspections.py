"""An inspection's page, which staff and the customer share."""

from typing import Any
from uuid import UUID

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.access import is_participant, portal_page
from accounts.attachments import AttachmentField, attachments_of
from core import clock, workflow
from core.actions import Action, ReasonForm, offer
from core.web import DayField, MinuteField, SignedInRequest
from metering.models import Inspection
from metering.selectors.meters import Register, readable_inspections
from metering.services import inspections as services


class TimeForm(forms.Form):
    scheduled_at = MinuteField(
        label="When",
        help_text="In office hours: 08:00 to 17:00 on a business day.",
    )


class FindingsForm(forms.Form):
    findings = forms.CharField(widget=forms.Textarea(attrs={"rows": 4}), max_length=8000)
    report = AttachmentField(required=False)


class FaultForm(FindingsForm):
    fault_from_date = DayField(label="Readings may be wrong from")


class TamperingForm(FindingsForm):
    confirmed = forms.BooleanField(label="Terminate this customer's agreement from today")

    def clean(self) -> dict[str, Any]:
        self.cleaned_data.pop("confirmed", None)
        return self.cleaned_data


class ClosingForm(forms.Form):
    note = forms.CharField(label="What was done", widget=forms.Textarea(attrs={"rows": 3}), max_length=4000)


class FileForm(forms.Form):
    title = forms.CharField(max_length=200)
    file = AttachmentField()


TOLD = "The customer has been told."
ACTIONS = (
    Action("in_order", "Record: all in order", services.find_in_order, f"Recorded. {TOLD}", FindingsForm),
    Action(
        "meter_fault",
        "Record a meter fault",
        services.find_fault,
        f"Recorded. {TOLD} Import the corrected readings, then recompute the bills.",
        FaultForm,
        help="A malfunction of the meter or its instrument transformers, which may be corrected at any time (IRR 14c).",
    ),
    Action(
        "tampering",
        "Record tampering",
        services.find_tampering,
        f"Recorded, and any agreement is terminated. {TOLD}",
        TamperingForm,
        help="An unauthorised alteration ends the supply at once (IRR 11c). This cannot be undone.",
        tone="danger",
    ),
    Action("reschedule", "Reschedule", services.reschedule, f"Rescheduled. {TOLD}", TimeForm),
    Action("cancel", "Cancel the inspection", services.cancel, f"Cancelled. {TOLD}", ReasonForm, tone="danger"),
    Action(
        "close",
        "Close the case",
        services.close,
        f"Closed. {TOLD}",
        ClosingForm,
        help="Close it once the meter is mended and its bills are recomputed.",
    ),
    Action("attach", "Attach a file", services.add_file, "The file is attached.", FileForm, help="Both sides see it."),
)


def inspection_context(request: SignedInRequest, case: Inspection) -> dict[str, Any] | HttpResponse:
    """Carry out a posted step and return the redirect, or else return what metering/inspection_case.html shows."""
    allowed = [action for action in ACTIONS if services.INSPECTION.allows(case, action.name, request.user)]
    panels = offer(request, case, allowed)
    if isinstance(panels, HttpResponse):
        return panels
    return {
        "title": str(case),
        "inspection": case,
        "panels": panels,
        "meters": Register([case.participant_id]).in_service(case.participant_id, case.day),
        "history": workflow.history(case),
        "attachments": attachments_of(case, request.user, now=clock.now()),
    }


@portal_page(is_participant)
def inspection(request: SignedInRequest, token: UUID) -> HttpResponse:
    context = inspection_context(request, get_object_or_404(readable_inspections(request.user), token=token))
    return context if isinstance(context, HttpResponse) else render(request, "metering/inspection.html", context)
