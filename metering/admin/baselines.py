"""Each customer's typical native load and self-generation."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from accounts import rules
from accounts.models import Agreement, Participant
from core import clock
from core.actions import attempt
from core.areas import Area
from core.charts import Series, series_chart
from core.hours import HOURS, local_date
from core.staff import render_staff, require, staff_page
from core.web import DayField, SignedInRequest, date_from, paginate
from metering.forms import Column, HourGridForm
from metering.models import ALWAYS, Baseline
from metering.selectors.meters import metered_customers
from metering.selectors.readings import Baselines
from metering.services.baselines import Load, save_baseline

MOST_KW = 10**9
CUSTOMERS_A_PAGE = 25  # each takes 24 rows to sum up


class BaselineForm(HourGridForm):
    from_date = DayField(
        label="In force from",
        required=False,
        help_text="Blank: every day if this is the first, else from today. Bills since a past date are recomputed.",
    )
    note = forms.CharField(label="Basis", max_length=500, help_text="What it rests on. The customer is told.")
    columns = [
        Column("kw", "Native load", "kW", MOST_KW),
        Column("self_generation_kw", "Self-generation", "kW, optional", MOST_KW, required=False),
    ]

    def gather(self, cells: dict[int, list[Any]]) -> dict[str, Any]:
        return {"loads": {hour: Load(*row) for hour, row in cells.items()}}


@staff_page("baselines/", area=Area.METERING, menu=(30, "Baselines"))
def baselines(request: SignedInRequest) -> HttpResponse:
    now, page = clock.now(), paginate(request, metered_customers(), size=CUSTOMERS_A_PAGE)
    filed = Baselines.of([customer.pk for customer in page], as_of=now)
    rows = [(customer, filed.summary(customer.pk, local_date(now))) for customer in page]
    return render_staff(request, "metering/baselines.html", title="Baselines", page=page, rows=rows)


@staff_page("baselines/<int:pk>/", area=Area.METERING)
def baseline(request: SignedInRequest, pk: int) -> HttpResponse:
    customer, now = get_object_or_404(metered_customers(), pk=pk), clock.now()
    day = date_from(request.GET.get("date"), default=local_date(now))
    table = Baselines.of([pk], as_of=now).table(pk, day)
    filed = {each.hour: each for each in Baseline.objects.filter(pk__in=[each.id for each in table.values()])}
    dates = Baseline.objects.filter(participant=pk).order_by("-from_date").values_list("from_date", flat=True)
    series = [
        Series(name, [getattr(table.get(hour), field, None) for hour in HOURS], kind="step")
        for name, field in (("Native load", "kw"), ("Self-generation", "self_generation_kw"))
    ]
    return render_staff(
        request,
        "metering/baseline.html",
        title=f"Baseline of {customer.name}",
        customer=customer,
        day=day,
        dates=dates.distinct(),
        always=ALWAYS,
        shown_date=max((each.from_date for each in table.values()), default=None),
        rows=[(hour, filed.get(hour)) for hour in HOURS] if table else [],
        chart=series_chart(title="Baseline by hour", labels=HOURS, series=series, unit="kW"),
    )


@staff_page("baselines/<int:pk>/new/", area=Area.METERING)
def new_baseline(request: SignedInRequest, pk: int) -> HttpResponse:
    require(request, Area.METERING)
    customer, now = get_object_or_404(metered_customers(), pk=pk), clock.now()
    table = Baselines.of([pk], as_of=now).table(pk, date_from(request.GET.get("date"), default=local_date(now)))
    proposal = _proposal(customer)
    initial: dict[str, Any] = {f"{name}_{hour}": getattr(table[hour], name) for hour in table for name in Load._fields}
    is_proposed = proposal is not None and (not table or "proposed" in request.GET)
    if proposal and is_proposed:
        initial = {f"kw_{hour}": proposal.kw for hour in HOURS}
        initial["note"] = f"The mean load of {proposal.months} months before the agreement (ruling E6)."
    form = BaselineForm(request.POST or None, initial=initial)
    if from_date := attempt(form, save_baseline, customer, by=request.user, now=now):
        messages.success(request, "The baseline is filed, and the customer has been told.")
        return redirect(f"{reverse('admin:baseline', args=[pk])}?date={from_date}")
    return render_staff(
        request,
        "metering/baseline_form.html",
        title=f"New baseline for {customer.name}",
        customer=customer,
        form=form,
        proposal=proposal,
        is_proposed=is_proposed,
    )


def _proposal(customer: Participant) -> rules.MeanLoad | None:
    """Only a customer whose latest agreement is for Phase II gets one."""
    agreement = customer.agreements.order_by("from_date").last()
    if agreement is None or agreement.phase != Agreement.Phase.NOT_SELF_GENERATING:
        return None
    monthly_kwh = dict(customer.monthly_loads.values_list("month", "kwh"))
    return rules.mean_load(monthly_kwh=monthly_kwh, start_date=agreement.from_date)
