"""Two versions of a participant's figures side by side, for the participant and for staff."""

from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.access import anyone_signed_in, portal_page
from core.web import SignedInRequest, paginate
from settlement.models.documents import SETTLEMENT_KINDS
from settlement.runs import comparison
from settlement.runs.models import Run, RunResult
from settlement.runs.selectors import result_of
from settlement.selectors import readable_documents


@portal_page(anyone_signed_in)
def statement_changes(request: SignedInRequest, token: UUID) -> HttpResponse:
    statement = get_object_or_404(readable_documents(request.user), token=token, kind__in=SETTLEMENT_KINDS)
    result = result_of(statement)
    if request.user.is_staff:
        return redirect(f"{reverse('admin:run_result_changes', args=[result.pk])}?{request.GET.urlencode()}")
    return render(request, "runs/changes.html", changes_page(request, result) | {"document": statement})


def changes_page(request: SignedInRequest, result: RunResult) -> dict[str, Any]:
    """`against` names another of its issued statements as `final:2026-05`, or a corrected period as `corrected:...`."""
    run = result.run
    issued = RunResult.objects.filter(
        participant=result.participant_id,
        run__market_period__market=run.market_period.market,
        run__state=Run.State.ISSUED,
    )
    listed = (
        issued.exclude(pk=result.pk).select_related("run__market_period").defer("lines", "run__basis", "run__inputs")
    )
    others = {
        f"{each.run.kind}:{each.run.market_period.name}": each
        for each in listed.order_by("-run__market_period__name", "-run")
    }
    adjusted: dict[str, Any] = next((line["workings"] for line in result.lines if line["code"] == "adjustment"), {})
    corrected = {f"corrected:{period}": period for period in comparison.corrected_periods(adjusted)}
    earlier = (key for key, each in others.items() if each.run_id < run.pk)
    against = request.GET.get("against") or next(earlier, next(iter(others), ""))
    if against in corrected:
        rerun = run.reruns.get(market_period__name=str(corrected[against]))
        compared = comparison.of_adjustment(rerun, result.participant_id)
    elif against in others:
        compared = comparison.between_statements(others[against], result)
    elif against:
        raise Http404("There is no such statement to compare with.")
    else:
        compared = None
    return {
        "choices": [
            *((key, f"The adjustment for {period.label}") for key, period in corrected.items()),
            *((key, comparison.label_of(each)) for key, each in others.items()),
        ],
        "against": against,
        "corrected": corrected.get(against),
        "compared": compared,
        "page": paginate(request, compared.hours if compared else []),
    }
