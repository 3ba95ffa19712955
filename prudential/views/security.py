"""The Prudential page. Staff see the same for any member."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from accounts.access import company_of, portal_page
from core import clock
from core.areas import Market
from core.charts import Series, series_chart
from core.hours import Period, format_day, local_date
from core.money import ZERO
from core.web import SignedInRequest
from ledger.models import Account
from ledger.selectors import postings
from prudential.rules.projection import METHOD
from prudential.rules.requirements import ASSUMPTION
from prudential.selectors.cover import Cover, Point, cover_of, history_of
from prudential.selectors.requirements import has_prudential_page, recent_record
from prudential.services.security_notices import security_reference
from settlement.payments.models import Payment
from settlement.payments.selectors.refunds import refundable

LATEST_SHOWN = 10


def page_context(cover: Cover) -> dict[str, Any]:
    participant, now = cover.participant, cover.exposure.at
    record, points = recent_record([participant.pk], at=now), history_of(cover)
    moved = postings(market=Market.IMEM, account=Account.SECURITY, at=now).filter(participant=participant)
    calls = participant.calls.filter(market=Market.IMEM).exclude(pk__in=[each.call.pk for each in cover.calls])
    return {
        "cover": cover,
        "participant": participant,
        "chart": _chart(points) if len(points) > 1 and not all(each.is_blank for each in points) else None,
        "recent": [
            (Period.parse(period).label, max(-total, ZERO))
            for period, total in record.totals.get(participant.pk, {}).items()
        ],
        "recent_average": record.average(participant.pk),
        "determinations": participant.average_exposures.select_related("notice").order_by("-id")[:LATEST_SHOWN],
        "exemptions": participant.exemptions.select_related("notice").order_by("-id")[:LATEST_SHOWN],
        "assessments": participant.assessments.order_by("-id"),
        "movements": moved.select_related("entry").order_by("-entry__effective_at", "-id")[:LATEST_SHOWN],
        "past_calls": calls.select_related("notice").order_by("-id")[:LATEST_SHOWN],
        "refundable": refundable(participant, market=Market.IMEM, purpose=Payment.Purpose.SECURITY, now=now),
        "reference": security_reference(participant),
        "method": METHOD,
        "assumption": ASSUMPTION,
    }


def _chart(points: list[Point]) -> str:
    series = [
        Series("Actual Exposure", [max(each.exposure.amount, ZERO) for each in points], kind="bar", tone="brand"),
        Series("Security", [each.exposure.security for each in points], kind="step", tone="good"),
        Series("Average Exposure", [each.average_exposure for each in points], kind="step", dashed=True, tone="warn"),
    ]
    labels = [*(format_day(local_date(each.exposure.at)) for each in points[:-1]), "Now"]
    return series_chart(
        title="At each preliminary statement, and now", labels=labels, series=series, unit="₱", width=640
    )


@portal_page(has_prudential_page)
def prudential(request: SignedInRequest) -> HttpResponse:
    cover = cover_of(company_of(request), now=clock.now())
    return render(request, "prudential/security/page.html", page_context(cover))
