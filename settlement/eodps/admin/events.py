"""The staff's pages for events."""

from django.contrib import admin, messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from accounts.models import Grid, Participant
from accounts.selectors import agreements_in_force
from bidding.selectors.awards import awards
from core import clock
from core.actions import attempt
from core.areas import Area
from core.hours import at, format_moment
from core.staff import StaffList, render_staff, staff_page
from core.templatetags.tuos import badge, price
from core.web import SignedInRequest, date_from
from settlement.eodps.forms import DeclarationForm, FaxedNoticeForm
from settlement.eodps.models import Event
from settlement.eodps.pages.events import event_page
from settlement.eodps.selectors.events import readable_events
from settlement.eodps.services import events as services
from settlement.eodps.services.utility_use import uses_during


@admin.register(Event)
class EventList(StaffList):
    area = Area.BILLING
    menu = (50, "Events")
    page = "event"
    lead = "Force majeure and failures to supply. Only accepted ones count."
    buttons = (
        ("Declare an event", "admin:declare_event"),
        ("Key in a notice", "admin:key_in_event"),
        ("Import", "/admin/imports/new/?table=events"),
    )
    list_display = ("participant", "kind", "began", "ended", "standing", "cost")
    list_filter = ("state", "kind", "participant__grid")
    list_select_related = ("participant",)
    search_fields = ("participant__code", "participant__name", "extent")
    ordering = ("-starts_at",)

    @admin.display(ordering="starts_at")
    def began(self, event: Event) -> str:
        return format_moment(event.starts_at)

    @admin.display(ordering="ends_at")
    def ended(self, event: Event) -> str:
        return format_moment(event.ends_at) if event.ends_at else "Not yet" if event.is_open else "—"

    @admin.display(description="State", ordering="state")
    def standing(self, event: Event) -> str:
        return badge(event.get_state_display(), event.tone)

    @admin.display(description="Alternative cost, ₱/kWh")
    def cost(self, event: Event) -> str:
        return price(event.alternative_cost)


@staff_page("eodps/event/<int:pk>/case/", area=Area.BILLING)
def event(request: SignedInRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(readable_events(request.user), pk=pk)
    shown = event_page(request, found)
    if isinstance(shown, HttpResponse):
        return shown
    return render_staff(request, "events/staff_event.html", title=str(found), uses=uses_during(found), **shown)


@staff_page("eodps/event/declare/", area=Area.BILLING)
def declare_event(request: SignedInRequest) -> HttpResponse:
    """Offers the customers under agreement on a day, and ticks those with an award on it."""
    day, grid = date_from(request.GET.get("date"), default=clock.today()), request.GET.get("grid", "")
    offered = Participant.objects.filter(pk__in=agreements_in_force(day).values("participant"))
    offered = offered.filter(grid__code=grid) if grid else offered
    if request.method == "POST":
        form = DeclarationForm(request.POST, request.FILES, offered=offered)
    else:
        awarded = offered.filter(pk__in=awards().filter(delivery_date=day).values("participant"))
        starts_at = clock.now() if day == clock.today() else at(day)
        form = DeclarationForm(initial={"customers": awarded, "starts_at": starts_at}, offered=offered)
    if declared := attempt(form, services.declare, by=request.user, now=clock.now()):
        messages.success(request, f"Notice sent to {', '.join(each.participant.name for each in declared)}.")
        return redirect("admin:eodps_event_changelist")
    shown = {"form": form, "day": day, "grid": grid, "grids": Grid.objects.all()}
    return render_staff(request, "events/staff_declare.html", title="Declare an event", **shown)


@staff_page("eodps/event/key-in/", area=Area.BILLING)
def key_in_event(request: SignedInRequest) -> HttpResponse:
    form = FaxedNoticeForm(request.POST, request.FILES) if request.method == "POST" else FaxedNoticeForm()
    if given := attempt(form, services.give_notice, by=request.user, now=clock.now()):
        messages.success(request, "The notice is on record. Now accept or reject it.")
        return redirect("admin:event", pk=given.pk)
    return render_staff(request, "events/staff_key_in.html", title="Key in a customer's notice", form=form)
