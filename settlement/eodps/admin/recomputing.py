"""Bills that are not yet final, and having a bill recomputed."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from core import clock
from core.actions import Action, ReasonForm, attempt, offer
from core.areas import Area
from core.errors import RefusedError
from core.models import Approval
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate
from metering.models import Inspection
from settlement.eodps.metered.bills import bills, interim_bills, uncorrected_bills
from settlement.eodps.services.recomputing import leave_as_billed, recompute, recompute_for_fault
from settlement.eodps.views.recomputing import recompute_context

LEAVE = Action(
    "leave",
    "Leave as billed",
    leave_as_billed,
    "The bill stands as it is.",
    ReasonForm,
    help="If the meter was not at fault, the time for correcting it is over.",
    tone="",
)


@staff_page("interim-bills/", area=Area.METERING, menu=(20, "Bills to reconcile"))
def bills_to_reconcile(request: SignedInRequest) -> HttpResponse:
    return render_staff(
        request,
        "metering/bills_to_reconcile.html",
        title="Bills to reconcile",
        page=paginate(request, interim_bills()),
        uncorrected=uncorrected_bills(),
    )


@staff_page("interim-bills/<int:pk>/recompute/", area=Area.BILLING)
def recompute_bill(request: SignedInRequest, pk: int) -> HttpResponse:
    bill = get_object_or_404(bills(), pk=pk)
    is_posted = request.method == "POST" and "action" not in request.POST
    context = recompute_context(bill, request.POST if is_posted else None)
    if outcome := attempt(context["form"], recompute, bill, by=request.user, now=clock.now()):
        if isinstance(outcome, Approval):
            messages.success(request, f"{outcome.title} now waits for a second officer's approval.")
        else:
            messages.info(request, "Today's data gives the same amounts, so no memo is needed.")
        return redirect("admin:document", pk=pk)
    panels = offer(request, bill, [LEAVE] if context["uncorrected"] and request.user.can(Area.BILLING) else [])
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(request, "metering/recompute.html", title=f"Recompute {bill.number}", panels=panels, **context)


@staff_page("metering/inspection/<int:pk>/recompute/", area=Area.BILLING)
@require_POST
def recompute_after_inspection(request: SignedInRequest, pk: int) -> HttpResponse:
    try:
        memos = recompute_for_fault(get_object_or_404(Inspection, pk=pk), by=request.user, now=clock.now())
    except RefusedError as refusal:
        messages.error(request, str(refusal))
    else:
        if memos:
            messages.success(request, f"Memos that now wait for a second officer's approval: {len(memos)}.")
        else:
            messages.info(request, "Today's data gives the same bills. Import the corrected readings first.")
    return redirect("admin:meter_inspection", pk=pk)
