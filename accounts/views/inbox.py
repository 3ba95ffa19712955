"""A participant's notices."""

from typing import cast
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from accounts import notices
from accounts.access import anyone_signed_in, is_participant, portal_page
from core import clock
from core.web import SignedInRequest, download, paginate


@portal_page(is_participant)
def inbox(request: SignedInRequest) -> HttpResponse:
    now, shown, query = clock.now(), request.GET.get("show"), request.GET.get("q", "")
    unread = notices.unread_notices(request.user, now=now)
    rows = unread if shown == "unread" else notices.inbox_of(request.user, now=now)
    if shown == "legal":
        rows = rows.exclude(number="")
    context = {
        "page": paginate(request, notices.matching(rows, query)),
        "shown": shown if shown in ("unread", "legal") else "",
        "query": query,
        "unread_count": unread.count(),
    }
    return render(request, "accounts/notices/inbox.html", context)


@login_required
@require_POST
def mark_inbox_read(request: HttpRequest) -> HttpResponse:
    """Not a `portal_page`, which would turn a viewer's post away: reading commits the company to nothing."""
    user, now = cast(SignedInRequest, request).user, clock.now()
    notices.mark_read(notices.unread_notices(user, now=now), by=user, now=now)
    return redirect("inbox")


@portal_page(is_participant)
def notice(request: SignedInRequest, token: UUID) -> HttpResponse:
    now = clock.now()
    rows = notices.notices_for(request.user, now=now).filter(token=token)
    found = get_object_or_404(rows)
    notices.mark_read(rows, by=request.user, now=now)
    return render(request, "accounts/notices/notice.html", {"notice": found})


@portal_page(anyone_signed_in)
def notice_download(request: SignedInRequest, token: UUID) -> FileResponse:
    legal = notices.notices_for(request.user, now=clock.now()).exclude(number="")
    file = notices.notice_pdf(get_object_or_404(legal, token=token))
    return download(file.name, file.content)
