"""Every declarer's standing, and the files that staff enter."""

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404

from core import clock
from core.actions import Action, offer
from core.areas import Area, Market
from core.models import Approval, StoredFile
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, download
from settlement.imem import inputs
from settlement.imem.forms import EmailedForm, OrderForm
from settlement.imem.pages.declarations import declarer_rows, receipt_context, receipt_download
from settlement.imem.rules.market import generators_of
from settlement.imem.selectors.declarers import declarations_due_at, readable_submissions
from settlement.imem.selectors.periods import imem_periods
from settlement.imem.services.entering import ORDER, enter_emailed, prepare_order
from settlement.runs.selectors import is_settled, waiting


@staff_page("periods/<int:pk>/declarations/", area=Area.BILLING)
def imem_declarations(request: SignedInRequest, pk: int) -> HttpResponse:
    market_period = get_object_or_404(imem_periods(), pk=pk)
    period = market_period.period
    members = inputs.members_of(period)
    options = {"declarers": [each for each in members.values() if generators_of(each.id, members)]}
    emailed = Action(
        "email",
        "Enter a file that came by email",
        enter_emailed,
        "The file is entered, and the declarer has been told what became of it.",
        EmailedForm,
        help="It counts like any submission: if it has errors, the error notice goes out at once.",
        form_options=options,
    )
    ordered = Action(
        "order",
        "Order a replacement",
        prepare_order,
        "The replacement waits for a second officer.",
        OrderForm,
        help="Only for the operator's own error or a dispute's outcome. The file must have no error.",
        form_options=options,
    )
    actions = [ordered] if is_settled(Market.IMEM, period) else [emailed, ordered]
    panels = offer(request, market_period, actions if request.user.can(Area.BILLING) else [])
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(
        request,
        "imem/staff/declarations.html",
        title=f"Declarations for {period.label}",
        market_period=market_period,
        due_at=declarations_due_at(period),
        rows=declarer_rows(request, market_period, members, now=clock.now()),
        waiting=waiting(ORDER, period),
        panels=panels,
    )


@staff_page("periods/declarations/<int:pk>/", area=Area.BILLING)
def imem_declaration(request: SignedInRequest, pk: int) -> HttpResponseBase:
    submission = get_object_or_404(readable_submissions(request.user), pk=pk)
    return receipt_download(request, submission) or render_staff(
        request,
        "imem/staff/receipt.html",
        title=f"Declaration of {submission.declarer.name}",
        market_period=imem_periods().filter(name=submission.period).first(),
        **receipt_context(request, submission),
    )


@staff_page("periods/declarations/orders/<int:pk>/", area=Area.BILLING)
def imem_ordered_file(request: SignedInRequest, pk: int) -> HttpResponseBase:
    file = StoredFile.objects.get(pk=get_object_or_404(Approval, kind=ORDER, pk=pk).payload["file"])
    return download(file.name, file.content)
