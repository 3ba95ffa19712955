"""Outages and the daily clock check."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from bidding.fax import services
from bidding.fax.models import ClockCheck, Outage
from bidding.fax.selectors import ongoing_outage, todays_clock_check
from core import clock, workflow
from core.actions import Action, attempt, offer
from core.areas import Area
from core.staff import render_staff, require, staff_page
from core.web import MinuteField, SignedInRequest, paginate


class ClockCheckForm(forms.Form):
    fax_time = forms.TimeField(
        label="The fax machine's clock shows",
        widget=forms.TimeInput(attrs={"type": "time", "step": 1}),
        help_text="Read it just before you press the button: Tuos takes the server's time at that moment.",
    )


class OutageForm(forms.Form):
    started_at = MinuteField(label="Not available since")
    ended_at = MinuteField(label="Available again since", required=False, help_text="Leave blank if it is still down.")
    cause = forms.CharField(max_length=1000, widget=forms.Textarea({"rows": 3}), help_text="Bidders will read this.")
    fax_number = forms.CharField(max_length=60, help_text="Where bidders send their faxes.")


class EndForm(forms.Form):
    ended_at = MinuteField(label="Available again since", initial=clock.now)


STEPS = {
    "end": Action("end", "End the outage", services.end_outage, "The outage has ended, and bidders are told.", EndForm),
    "close": Action(
        "close",
        "Confirm that every fax is keyed in",
        services.close_outage,
        "The outage is closed.",
        help="Check the fax machine's own log. Tuos cannot list the faxes, as they are sealed.",
    ),
}


@staff_page("fax/", area=Area.AUCTION, menu=(40, "Fax backup"))
def fax_desk(request: SignedInRequest) -> HttpResponse:
    now = clock.now()
    form = ClockCheckForm(request.POST if request.method == "POST" else None)
    if check := attempt(form, services.log_clock_check, by=request.user, now=now):
        messages.info(request, f"Logged: the fax machine was {check.drift}.")
        return redirect("admin:fax_desk")
    shows_outages = request.GET.get("show") != "checks"
    rows = Outage.objects.all() if shows_outages else ClockCheck.objects.select_related("checked_by")
    return render_staff(
        request,
        "bidding/staff/fax/desk.html",
        title="Fax backup",
        form=form,
        ongoing=ongoing_outage(),
        has_outages=Outage.objects.exists(),
        check=todays_clock_check(now),
        shows_outages=shows_outages,
        page=paginate(request, rows),
    )


@staff_page("fax/outages/new/", area=Area.AUCTION)
def fax_declare_outage(request: SignedInRequest) -> HttpResponse:
    require(request, Area.AUCTION)
    now = clock.now()
    initial = {"started_at": now, "fax_number": Outage.objects.values_list("fax_number", flat=True).first()}
    form = OutageForm(request.POST if request.method == "POST" else None, initial=initial)
    if outage := attempt(form, services.declare_outage, by=request.user, now=now):
        messages.success(request, "The outage is declared, and bidders are told.")
        return redirect("admin:fax_outage", outage.pk)
    return render_staff(request, "bidding/staff/fax/declare.html", title="Declare an outage", form=form)


@staff_page("fax/outages/<int:pk>/", area=Area.AUCTION)
def fax_outage(request: SignedInRequest, pk: int) -> HttpResponse:
    outage = get_object_or_404(Outage, pk=pk)
    allowed = [action for name, action in STEPS.items() if services.OUTAGE.allows(outage, name, request.user)]
    panels = offer(request, outage, allowed)
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(
        request,
        "bidding/staff/fax/outage.html",
        title=str(outage),
        outage=outage,
        panels=panels,
        history=workflow.history(outage),
    )
