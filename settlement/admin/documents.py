"""Every issued document, and each participant's account, as staff see them."""

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from accounts.models import Participant
from core import workflow
from core.areas import Area
from core.hours import format_day
from core.money import format_peso
from core.staff import FewValuesFilter, StaffList, render_staff, staff_page
from core.web import SignedInRequest
from settlement.models import Document
from settlement.views.account import account_context
from settlement.views.explanation import carried_bill, explanation, opened_line


@admin.register(Document)
class DocumentList(StaffList):
    area = Area.BILLING
    menu = (10, "Bills and statements")
    page = "document"
    lead = (
        "Search by number, or by a participant's code or name. "
        "A negative amount is due from the participant; a statement shows its closing balance."
    )
    list_display = ("number", "named", "participant", "covers", "amount")
    list_filter = ("market", "kind", ("period", FewValuesFilter), "is_interim")
    search_fields = ("number", "participant__code", "participant__name")
    ordering = ("-id",)

    class Media:
        css = {"all": ["tuos/css/documents.css"]}

    def get_queryset(self, request: HttpRequest) -> QuerySet[Document]:
        return Document.objects.select_related("participant").defer("hourly")

    @admin.display(description="Document", ordering="title")
    def named(self, row: Document) -> str:
        return f"{row.title} ({row.caveat.lower()})" if row.is_interim else row.title

    @admin.display(description="For", ordering="first_date")
    def covers(self, row: Document) -> str:
        return format_day(row.first_date) if row.first_date == row.last_date else row.period_label

    def amount(self, row: Document) -> str:
        if row.kind == Document.Kind.EMBEDDED:
            return "—"
        return format_peso(row.total if row.closing_balance is None else row.closing_balance)


@staff_page("documents/<int:pk>/", area=Area.BILLING)
def document(request: SignedInRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Document.objects.select_related("participant"), pk=pk)
    if "bill" in request.GET:
        return carried_bill(request, found)
    if "line" in request.GET:
        return opened_line(request, found)
    context = explanation(request, found) | {"history": workflow.history(found)}
    return render_staff(request, "settlement/staff_document.html", title=str(found), **context)


@staff_page("participant-accounts/<int:pk>/", area=Area.BILLING)
def participant_account(request: SignedInRequest, pk: int) -> HttpResponse:
    participant = get_object_or_404(Participant, pk=pk)
    context = account_context(request, participant)
    return render_staff(request, "settlement/staff_account.html", title=f"Account of {participant.name}", **context)
