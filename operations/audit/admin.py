"""Past audits and their findings, and the button that asks for another."""

from django import forms
from django.contrib import messages
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from core import clock
from core.areas import Area
from core.errors import RefusedError
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate
from operations.audit.models import Audit, Explanation
from operations.audit.selectors import done_audits, stage_under_way, unexplained, waiting_audit
from operations.audit.services import ask_for_audit, explain


class ExplanationForm(forms.Form):
    note = forms.CharField(
        label="What happened, and what was done", max_length=4000, widget=forms.Textarea(attrs={"rows": 3})
    )


@staff_page("audits/", area=Area.SETUP, menu=(85, "Audits"))
def audits(request: SignedInRequest) -> HttpResponseBase:
    if request.method == "POST":
        return redirect(ask_for_audit(by=request.user, now=clock.now()))
    page = paginate(request, done_audits().select_related("asked_by").defer("stored_results"))
    return render_staff(request, "audit/audits.html", title="Audits", page=page, waiting=waiting_audit())


@staff_page("audits/<int:pk>/", area=Area.SETUP)
def audit(request: SignedInRequest, pk: int) -> HttpResponseBase:
    shown = get_object_or_404(Audit, pk=pk)
    form = ExplanationForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            explain(shown, note=form.cleaned_data["note"], by=request.user, now=clock.now())
        except RefusedError as refusal:
            messages.error(request, str(refusal))
        return redirect(shown)
    explanations = Explanation.objects.filter(audit__done_at__lte=shown.done_at) if shown.found else None
    return render_staff(
        request,
        "audit/audit.html",
        title=str(shown),
        audit=shown,
        stage="" if shown.done_at else stage_under_way(),
        unexplained=unexplained(shown),
        explanations=explanations and explanations.select_related("by", "audit").order_by("-at")[:5],
        form=form,
    )
