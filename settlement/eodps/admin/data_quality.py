"""Checking readings before they are billed, and estimating those that are missing."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from accounts.models import Participant
from core import clock
from core.actions import attempt
from core.areas import Area
from core.hours import DAY, days, format_day, local_date
from core.staff import render_staff, require, staff_page
from core.web import PAGE_SIZE, SignedInRequest, date_from, paginate
from metering.forms import Column, HourGridForm
from metering.models import Meter, Reading, Review
from metering.rules import quality
from metering.services.estimates import prepare_estimate, review_findings, waiting_estimates
from settlement.eodps.inputs import DayKey
from settlement.eodps.metered.hours import hour_states, proposed_estimates
from settlement.eodps.metered.quality import Billing, check_days, days_to_bill
from settlement.eodps.views.metering import day_context, period_csv

DAYS_SHOWN = 7
MOST_KWH = 10**9


class ReviewForm(forms.Form):
    """It carries the findings that the officer saw, so that one which came up since stays open."""

    findings = forms.MultipleChoiceField(
        widget=forms.MultipleHiddenInput,
        error_messages={"invalid_choice": "The readings changed while you were looking. Open the page again."},
    )
    note = forms.CharField(label="What you checked", widget=forms.Textarea(attrs={"rows": 2}), max_length=4000)

    def __init__(self, data: Any, *, texts: list[str]) -> None:
        super().__init__(data, initial={"findings": texts})
        self.fields["findings"].choices = [(text, text) for text in texts]  # type: ignore[attr-defined]


class EstimateForm(HourGridForm):
    reason = forms.CharField(max_length=500, help_text="Why the real readings cannot be had in time.")
    columns = [Column("kwh", "Estimated reading", "kWh; blank to leave the gap", MOST_KWH, required=False)]

    def gather(self, cells: dict[int, list[Any]]) -> dict[str, Any]:
        return {"kwh": {hour: kwh for hour, (kwh,) in cells.items() if kwh is not None}}


def day_url(participant_id: int, day: date) -> str:
    return f"{reverse('admin:metered_day', args=[participant_id])}?date={day}"


def _customer_and_day(request: SignedInRequest, pk: int) -> tuple[Participant, date]:
    customer = get_object_or_404(Participant.objects.select_related("grid"), pk=pk)
    return customer, date_from(request.GET.get("date"), default=clock.today() - DAY)


@staff_page("data-quality/", area=Area.METERING, menu=(10, "Data quality"))
def data_quality(request: SignedInRequest) -> HttpResponse:
    """Lists every customer that is to be billed for a day, and any other whose readings came in.

    The week's other days are checked too, unless there are more customers than fit a page.
    """
    now = clock.now()
    day = date_from(request.GET.get("date"), default=local_date(now) - DAY)
    last_date = max(day, min(day + DAYS_SHOWN // 2 * DAY, local_date(now)))
    week = list(days(last_date - (DAYS_SHOWN - 1) * DAY, last_date))
    others = Reading.objects.filter(date=day).values_list("participant", "date").distinct()
    wanted: dict[DayKey, Billing | None] = {**dict.fromkeys(others), **days_to_bill(day, day)}
    counts_week = len(wanted) <= PAGE_SIZE
    checked = check_days({**wanted, **days_to_bill(week[0], last_date)} if counts_week else wanted, now=now)
    shown = [each for each in checked if each.day == day]
    billed = [each for each in checked if each.billing]
    return render_staff(
        request,
        "metering/data_quality.html",
        title="Data quality",
        day=day,
        week=[(one, [bool(each.open_findings) for each in billed if each.day == one].count(True)) for one in week],
        counts_week=counts_week,
        page=paginate(request, sorted(shown, key=lambda each: (not each.billing, not each.open_findings))),
        estimating=set(
            waiting_estimates().filter(payload__date=str(day)).values_list("payload__participant", flat=True)
        ),
        limits=quality,
    )


@staff_page("data-quality/<int:pk>/", area=Area.METERING)
def metered_day(request: SignedInRequest, pk: int) -> HttpResponse:
    (customer, day), now = _customer_and_day(request, pk), clock.now()
    [checked] = check_days({(pk, day): days_to_bill(day, day).get((pk, day))}, now=now)
    form = ReviewForm(request.POST or None, texts=[each.text for each in checked.doubts])
    if attempt(form, review_findings, customer, day, by=request.user, now=now):
        messages.success(request, "The readings stand. A new finding would open the day again.")
        return redirect(day_url(pk, day))
    return render_staff(
        request,
        "metering/staff_day.html",
        title=f"{customer.name}, {format_day(day)}",
        checked=checked,
        flagged={hour for each in checked.doubts for hour in each.hours},
        form=form,
        reviews=Review.objects.filter(participant=pk, date=day).select_related("by").order_by("id"),
        estimate=waiting_estimates().filter(payload__participant=pk, payload__date=str(day)).first(),
        **day_context(customer, day, now=now),
    )


@staff_page("data-quality/<int:pk>/csv/", area=Area.METERING)
def metered_csv(request: SignedInRequest, pk: int) -> FileResponse:
    return period_csv(request, get_object_or_404(Participant, pk=pk))


@staff_page("data-quality/<int:pk>/estimate/", area=Area.METERING)
def estimate_readings(request: SignedInRequest, pk: int) -> HttpResponse:
    require(request, Area.METERING)
    (customer, day), now = _customer_and_day(request, pk), clock.now()
    proposals, states = proposed_estimates(customer, day, now=now), hour_states(customer, day, day, as_of=now)
    initial = {f"kwh_{hour}": states[hour - 1].kwh.get(Meter.ESTIMATE, each.kwh) for hour, each in proposals.items()}
    form = EstimateForm(request.POST or None, hours=proposals, initial=initial)
    link = day_url(pk, day)
    if attempt(form, prepare_estimate, customer, day, proposals=proposals, link=link, by=request.user, now=now):
        messages.success(request, "The estimate now waits for a second officer's approval.")
        return redirect(link)
    return render_staff(
        request,
        "metering/estimate.html",
        title=f"Estimate for {customer.name}, {format_day(day)}",
        customer=customer,
        day=day,
        form=form,
        rows=[(hour, cell, proposals[hour]) for hour, (cell,) in form.rows()],
    )
