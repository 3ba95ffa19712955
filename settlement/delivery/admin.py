"""Delivery, as staff see it: for the whole market and for one participant."""

from typing import Any

from django import forms
from django.db.models import Count, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from accounts.models import Participant
from core.actions import Action, ReasonForm, offer
from core.areas import Area
from core.models import Operator
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate
from settlement.delivery.models import EmailOrder
from settlement.delivery.selectors import UNDELIVERED, log_for, passphrases, statements
from settlement.delivery.services import sending
from settlement.delivery.views import delivery_context, revoking, server_facts
from settlement.models import Document


class _StatementField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Document) -> str:
        return f"{obj.period_label}, {obj.kind}: {obj.number}"


class StatementForm(forms.Form):
    def __init__(self, *, issued: QuerySet[Document], **options: Any) -> None:
        super().__init__(**options)
        self.fields["statement"] = _StatementField(issued)


ORDER_EMAIL = Action(
    "order_email",
    "Deliver by email",
    sending.order_email,
    "Statements go by email from now on.",
    ReasonForm,
    help="For when SFTP is running but cannot be used. Participants can read your reason.",
)
END_ORDER = Action("end_order", "Go back to SFTP", sending.end_email_order, "Statements go by SFTP where they can.")


@staff_page("delivery/", area=Area.BILLING, menu=(80, "Delivery"))
def statement_delivery(request: SignedInRequest) -> HttpResponse:
    order = EmailOrder.objects.filter(participant=None).first()
    actions = [END_ORDER if order else ORDER_EMAIL] if request.user.can(Area.BILLING) else []
    panels = offer(request, Operator.objects.get_or_create(pk=1)[0] if request.POST else None, actions)
    if isinstance(panels, HttpResponse):
        return panels
    held = UNDELIVERED.rows().exclude(participant__in=passphrases().values("participant"))
    rows, query = log_for(request.user), request.GET.get("q", "").replace("\0", "").strip()
    if query:
        rows = rows.filter(
            Q(name__icontains=query) | Q(participant__code__iexact=query) | Q(participant__name__icontains=query)
        )
    return render_staff(
        request,
        "delivery/staff_market.html",
        title="Delivery",
        order=order,
        held=held.values("participant", "participant__name").annotate(count=Count("id")).order_by("participant__name"),
        page=paginate(request, rows, size=25),
        query=query,
        panels=panels,
        **server_facts(),
    )


@staff_page("delivery/<int:pk>/", area=Area.BILLING)
def participant_delivery(request: SignedInRequest, pk: int) -> HttpResponse:
    participant = get_object_or_404(Participant, pk=pk)
    issued = statements().filter(participant=participant).defer("hourly").order_by("-id")
    send = Action(
        "send_by_email",
        "Email a statement",
        sending.send_by_email,
        "The encrypted statement is in the outbox.",
        StatementForm,
        form_options={"issued": issued},
    )
    is_ordered = EmailOrder.objects.filter(participant=participant).exists()
    actions = [*([send] if issued.exists() else []), END_ORDER if is_ordered else ORDER_EMAIL, *revoking(participant)]
    panels = offer(request, participant, actions if request.user.can(Area.BILLING) else [])
    if isinstance(panels, HttpResponse):
        return panels
    context = delivery_context(request, participant) | {"panels": panels}
    return render_staff(request, "delivery/staff_participant.html", title=f"Delivery to {participant.name}", **context)
