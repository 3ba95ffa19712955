"""Where a second officer decides."""

from django.contrib import admin
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from core import approval as rule
from core.actions import Action, NoteForm, ReasonForm, offer
from core.areas import Area
from core.models import Approval
from core.staff import StaffList, render_staff, staff_page
from core.web import SignedInRequest

APPROVE = Action("approve", "Approve", rule.approve, "Approved, and now in effect.", NoteForm)
REJECT = Action("reject", "Reject", rule.reject, "Rejected. Nothing was changed.", ReasonForm, tone="danger")
WITHDRAW = Action("withdraw", "Withdraw", rule.reject, "Withdrawn. Nothing was changed.", NoteForm, tone="danger")


@admin.register(Approval)
class ApprovalList(StaffList):
    area = Area.SETUP
    menu = (70, "Approvals")
    page = "approval"
    lead = "Whatever one officer prepared for another to approve."
    list_display = ("title", "area", "state", "prepared_by", "prepared_at", "decided_by", "decided_at")
    list_filter = ("state", "area")
    list_select_related = ("prepared_by", "decided_by")
    search_fields = ("title",)
    ordering = ("-id",)


@staff_page("approvals/<int:pk>/", area=None)
def approval(request: SignedInRequest, pk: int) -> HttpResponse:
    matter = get_object_or_404(Approval, pk=pk)
    if (
        request.method == "GET"
        and matter.state == Approval.State.WAITING
        and rule.KINDS[matter.kind].is_decided_at_link
    ):
        return redirect(matter.link)
    worked_on = matter.state == Approval.State.WAITING and rule.had_a_hand(matter, request.user)
    actions = []
    if rule.may_approve(matter, request.user):
        actions = [APPROVE, REJECT]
    elif worked_on:
        actions = [WITHDRAW if matter.prepared_by_id == request.user.pk else REJECT]
    panels = offer(request, matter, actions)
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(
        request, "core/approval.html", title=matter.title, matter=matter, panels=panels, worked_on=worked_on
    )
