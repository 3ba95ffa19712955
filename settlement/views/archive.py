"""All of a participant's monthly statements in one download."""

from collections.abc import Iterator

from django.contrib import messages
from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect

from accounts.access import company_of, is_participant, portal_page
from core import clock
from core.areas import Market
from core.web import SignedInRequest, download_stream
from settlement.archive import zipped
from settlement.files import downloaded
from settlement.models import Document, DocumentFile
from settlement.models.documents import MONTHLY_KINDS
from settlement.selectors import readable_documents


@portal_page(is_participant)
def statements_zip(request: SignedInRequest) -> HttpResponseBase:
    market = request.GET.get("market")
    if market and market not in Market.values:
        raise Http404("There is no such market.")
    statements = readable_documents(request.user).filter(
        kind__in=MONTHLY_KINDS, market__in=[market] if market else Market
    )
    if not (keys := list(statements.order_by("market", "period", "id").values_list("pk", flat=True))):
        messages.info(request, "There is no statement to download yet.")
        return redirect("statements")
    name = "-".join(filter(None, ["statements", company_of(request).code, market, f"{clock.today()}.zip"]))

    def one_by_one() -> Iterator[Document]:
        """A statement counts as downloaded once its files have gone out."""
        for key in keys:
            yield (document := Document.objects.get(pk=key))
            downloaded.send(DocumentFile, document=document, name=name, by=request.user, now=clock.now())

    return download_stream(name, zipped(one_by_one()), content_type="application/zip")
