"""Writing a memo by hand, and the memos that are waiting or issued."""

from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from core import clock
from core.actions import attempt
from core.areas import Area
from core.models import Approval
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate
from settlement.models import Document
from settlement.services import memos
from settlement.services.memos import Ground
from settlement.views.memo_forms import MemoForm


@staff_page("documents/<int:pk>/memo/", area=Area.BILLING)
def write_memo(request: SignedInRequest, pk: int) -> HttpResponse:
    document, form = get_object_or_404(Document.objects.defer("hourly"), pk=pk), MemoForm(request.POST or None)
    if document.is_settlement:
        messages.error(request, memos.BY_ADJUSTMENT)
        return redirect("admin:document", pk=pk)
    if prepared := attempt(form, memos.write_memo, document, by=request.user, now=clock.now()):
        messages.success(request, f"{prepared.title} is waiting for a second officer.")
        return redirect("admin:document", pk=pk)
    shown = {"document": document, "form": form, "deadline": memos.time_limit(document, Ground.ERROR)}
    return render_staff(request, "memos/write.html", title=f"Write a memo on {document.number}", **shown)


@staff_page("memos/", area=Area.BILLING, menu=(30, "Memos"))
def memo_list(request: SignedInRequest) -> HttpResponse:
    waiting = Approval.objects.filter(kind="memo", state=Approval.State.WAITING).select_related("prepared_by")
    issued = Document.objects.filter(kind=Document.Kind.MEMO).select_related("participant", "corrects")
    if words := request.GET.get("q", "").replace("\0", "").strip():
        issued = issued.filter(
            Q(number__icontains=words)
            | Q(corrects__number__icontains=words)
            | Q(participant__code__icontains=words)
            | Q(participant__name__icontains=words)
        )
    page = paginate(request, issued.defer("hourly", "corrects__hourly").order_by("-id"))
    shown = {"waiting": waiting.defer("payload").order_by("id"), "page": page, "words": words}
    return render_staff(request, "memos/list.html", title="Memos", **shown)
