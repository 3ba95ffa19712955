"""The one route by which attachments leave."""

from uuid import UUID

from django.http import FileResponse
from django.shortcuts import get_object_or_404

from accounts.access import anyone_signed_in, portal_page
from accounts.attachments import readable_attachments
from core import clock
from core.web import SignedInRequest, download


@portal_page(anyone_signed_in)
def attachment(request: SignedInRequest, token: UUID) -> FileResponse:
    found = get_object_or_404(readable_attachments(request.user, now=clock.now()), token=token)
    return download(found.name, found.file.content)
