"""Staff's pages of an initial assessment and of an annual review."""

from decimal import Decimal

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from core import clock
from core.actions import attempt, offer
from core.areas import Area
from core.money import ZERO
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from prudential.models.security import AnnualReview, Assessment
from prudential.rules.requirements import ASSUMPTION
from prudential.selectors.reviews import findings, live_review
from prudential.services.reviews import prepare_review
from prudential.views.assessments import actions_for, case_context


@staff_page("prudential/assessments/<int:pk>/", area=Area.SECURITY)
def prudential_assessment(request: SignedInRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Assessment.objects.select_related("participant", "bar"), pk=pk)
    panels = offer(request, case, actions_for(case, request.user))
    if isinstance(panels, HttpResponse):
        return panels
    context = case_context(case, request.user, now=clock.now())
    return render_staff(request, "prudential/security/staff_assessment.html", title=str(case), panels=panels, **context)


@staff_page("prudential/reviews/<int:year>/", area=Area.SECURITY)
def annual_review(request: SignedInRequest, year: int) -> HttpResponse:
    now, this_year = clock.now(), clock.today().year
    reviews = AnnualReview.objects.select_related("approval").order_by("id")
    live = live_review(year)
    shown = live or reviews.filter(year=year).last()
    if not shown and year != this_year:
        raise Http404("There is no review of that year.")
    form = forms.Form(request.POST if request.method == "POST" else None)
    if attempt(form, prepare_review, year, by=request.user, now=now):
        messages.success(request, "The review is prepared. A second officer must approve it.")
        return redirect(request.path)
    rows = []
    if shown:
        for finding in findings(shown, at=shown.approval.decided_at or now):
            totals = [finding.line.totals.get(str(period)) for period in shown.periods]
            rows.append((finding, [total and max(-Decimal(total), ZERO) for total in totals]))
    return render_staff(
        request,
        "prudential/security/review.html",
        title=f"Annual review of Average Exposure, {year}",
        review=shown,
        rows=rows,
        form=form,
        may_prepare=shown and not live and request.user.can(Area.SECURITY),
        year=year,
        years=sorted({this_year, *reviews.values_list("year", flat=True)}),
        assumption=ASSUMPTION,
    )
