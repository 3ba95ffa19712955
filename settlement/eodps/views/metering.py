"""A customer's award, draw and self-generation, with its baseline and rates. Staff see the same."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.http import FileResponse, HttpResponse
from django.shortcuts import render

from accounts.access import company_of, is_bidder, portal_page
from accounts.models import Participant
from core import clock
from core.charts import Series, series_chart
from core.hours import DAY, HOURS, Period, format_day, local_date
from core.money import plain, sum_known
from core.sheets import write_csv
from core.web import SignedInRequest, date_from, download, period_from
from metering.models import Meter
from metering.selectors.meters import Register
from settlement.eodps.metered.bills import bills_covering
from settlement.eodps.metered.hours import HourState, hour_states

INSPECTIONS_SHOWN = 10


def day_context(customer: Participant, day: date, *, now: datetime) -> dict[str, Any]:
    """Return what metering/day.html shows."""
    hours = hour_states(customer, day, day, as_of=now)
    awarded = [each.award.kw if each.award else Decimal(0) for each in hours]
    draws, generated = [each.draw_kwh for each in hours], [each.kwh.get(Meter.GENERATOR) for each in hours]
    typical = [each.baseline.self_generation_kw if each.baseline else None for each in hours]
    series = [
        Series("Draw", draws, kind="bar", tone="brand"),
        Series("Award", awarded, kind="step", tone="warn"),
        Series("Self-generation", generated, kind="step", tone="good"),
        Series("Typical self-generation", typical, kind="step", dashed=True, tone="neutral"),
    ]
    return {
        "customer": customer,
        "day": day,
        "day_before": day - DAY,
        "day_after": day + DAY,
        "period": Period.of(day),
        "hours": hours,
        "read_by": {meter for each in hours for meter in each.kwh},
        "hours_read": sum(each.meter is not None for each in hours),
        "hours_interim": sum(each.meter not in (None, Meter.OFFICIAL) for each in hours),
        "awarded_kwh": sum_known(awarded),
        "draw_kwh": sum_known(draws),
        "generated_kwh": sum_known(generated),
        "meters": Register([customer.pk]).in_service(customer.pk, day),
        "bills": bills_covering(customer.pk, day, day),
        "chart": series_chart(
            title=f"Award, draw and self-generation, {format_day(day)}",
            labels=HOURS,
            series=[each for each in series if any(value is not None for value in each.values)],
            unit="kWh",
        ),
    }


def period_csv(request: SignedInRequest, customer: Participant) -> FileResponse:
    """Send every hour of the billing period that the address names. A blank cell is unknown, not zero."""
    now = clock.now()
    period = period_from(request.GET.get("period"), default=Period.of(local_date(now)))
    records = [_record(each) for each in hour_states(customer, period.first_date, period.last_date, as_of=now)]
    rows = ([plain(cell) if isinstance(cell, Decimal) else cell for cell in record.values()] for record in records)
    return download(f"metering-{customer.code}-{period}.csv", write_csv(list(records[0]), rows, bom=True))


def _record(state: HourState) -> dict[str, object]:
    return {
        "date": state.day,
        "hour": state.hour,
        **{f"{meter}_kwh": state.kwh.get(meter) for meter in Meter.values},
        "billing_meter": state.meter,
        "baseline_kw": state.baseline and state.baseline.kw,
        "self_generation_kw": state.baseline and state.baseline.self_generation_kw,
        "draw_kwh": state.draw_kwh,
        "awarded_kw": state.award and state.award.kw,
        "day_ahead_price": state.award and state.award.day_ahead_price,
        "grid_rate": state.grid_rate,
        "ex_post_price": state.ex_post_price,
        "off_slot_rate": state.off_slot_rate,
        "penalty_rate": state.penalty_rate,
    }


@portal_page(is_bidder)
def metering(request: SignedInRequest) -> HttpResponse:
    customer, now = company_of(request), clock.now()
    context = day_context(customer, date_from(request.GET.get("date"), default=local_date(now) - DAY), now=now)
    context["inspections"] = customer.inspections.all()[:INSPECTIONS_SHOWN]
    return render(request, "metering/portal.html", context)


@portal_page(is_bidder)
def metering_csv(request: SignedInRequest) -> FileResponse:
    return period_csv(request, company_of(request))
