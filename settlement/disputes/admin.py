"""The staff's pages for disputes and yearly meetings."""

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.html import format_html

from accounts.models import Participant
from core import clock
from core.actions import Action, attempt, offer
from core.areas import Area
from core.staff import StaffList, render_staff, staff_page
from core.templatetags.tuos import badge, day, peso
from core.web import SignedInRequest, paginate
from settlement.disputes import forms, views
from settlement.disputes.models import Dispute
from settlement.disputes.selectors import (
    longest_unmet,
    meetings_of,
    next_meetings,
    readable_disputes,
    readable_meetings,
)
from settlement.disputes.services.cases import lodge
from settlement.disputes.services.meetings import record_meeting
from settlement.models import Document

RECORD = Action("record", "Record a meeting", record_meeting, "Recorded, and sent to the parties.", forms.MeetingForm)


@admin.register(Dispute)
class DisputeList(StaffList):
    area = Area.BILLING
    menu = (40, "Disputes")
    page = "dispute"
    lead = "To key in a dispute that came by letter, open the line on its bill or statement."
    list_display = ("number", "participant", "about", "amount", "lodged", "standing")
    list_filter = ("state", "line__document__market")
    search_fields = ("number", "participant__code", "participant__name", "line__document__number")
    ordering = ("-id",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Dispute]:
        disputes = Dispute.objects.select_related("participant", "line__document")
        return disputes.defer("line__workings", "line__document__hourly")

    @admin.display(description="Line")
    def about(self, dispute: Dispute) -> str:
        line = dispute.line
        return format_html('{}<br><span class="muted small">{}</span>', line.description, line.document.number)

    @admin.display(description="In question", ordering="claimed")
    def amount(self, dispute: Dispute) -> str:
        return format_html('<div class="right">{}</div>', peso(dispute.claimed))

    @admin.display(ordering="lodged_at")
    def lodged(self, dispute: Dispute) -> str:
        return day(dispute.lodged_at)

    @admin.display(description="State", ordering="state")
    def standing(self, dispute: Dispute) -> str:
        return badge(dispute.get_state_display(), dispute.tone)


@staff_page("disputes/dispute/<int:pk>/case/", area=Area.BILLING)
def dispute(request: SignedInRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(readable_disputes(request.user), pk=pk)
    shown = views.dispute_page(request, found)
    if isinstance(shown, HttpResponse):
        return shown
    return render_staff(request, "disputes/staff_dispute.html", title=str(found), **shown)


@staff_page("disputes/dispute/key-in/<int:pk>/<int:position>/", area=Area.BILLING)
def key_in_dispute(request: SignedInRequest, pk: int, position: int) -> HttpResponse:
    line = views.line_at(get_object_or_404(Document, pk=pk), position)
    shown = views.lodging_page(request, line)
    form = forms.LetterForm(request.POST, request.FILES) if request.method == "POST" else forms.LetterForm()
    if lodged := attempt(form, lodge, line, policy_name=shown["policy"].name, by=request.user, now=clock.now()):
        messages.success(request, f"{lodged} is on record.")
        return redirect("admin:dispute", pk=lodged.pk)
    title = f"Key in a written {shown['policy'].noun}"
    return render_staff(request, "disputes/staff_lodge.html", title=title, form=form, **shown)


@staff_page("meetings/", area=Area.PARTICIPANTS, menu=(70, "Yearly meetings"))
def yearly_meetings(request: SignedInRequest) -> HttpResponse:
    today = clock.today()
    page = paginate(request, longest_unmet(today).only("pk"), size=25)
    shown = {"page": page, "upcoming": meetings_of(page, today), "today": today}
    return render_staff(request, "disputes/staff_meetings.html", title="Yearly meetings", **shown)


@staff_page("meetings/<int:pk>/", area=Area.PARTICIPANTS)
def yearly_meeting(request: SignedInRequest, pk: int) -> HttpResponse:
    customer, user = get_object_or_404(Participant, pk=pk), request.user
    panels = offer(request, customer, [RECORD] if user.can(Area.PARTICIPANTS) else [])
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(
        request,
        "disputes/staff_meeting.html",
        title=f"Yearly meetings with {customer.name}",
        upcoming=next_meetings(clock.today(), customer),
        records=views.meeting_records(readable_meetings(user).filter(agreement__participant=customer), user),
        panels=panels,
    )
