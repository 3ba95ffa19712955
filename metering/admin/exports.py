"""A meter's own export: upload it, say what its columns are, see each day, and load it."""

from dataclasses import asdict
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from accounts.selectors import participants_by_code
from core import clock
from core.actions import attempt
from core.areas import Area
from core.errors import RefusedError
from core.models import Upload
from core.sheets import BadFile
from core.sheets.blanks import faults_csv
from core.sheets.foreign import ForeignTable
from core.staff import render_staff, staff_page
from core.uploads import takes_files
from core.web import SignedInRequest, download
from metering.admin.export_forms import ExportForm, SaveForm, TermsForm
from metering.models import SavedMapping
from metering.selectors.exports import fitting_mappings, preview, propose
from metering.services import exports
from metering.tables.exports import LIMITS, find_export


@staff_page("imports/meter/", area=Area.METERING, menu=(15, "A meter's own export"))
@takes_files(LIMITS.max_bytes)
def meter_export(request: SignedInRequest) -> HttpResponse:
    if "forget" in request.POST:
        exports.forget_mapping(request.POST["forget"].replace("\0", ""), by=request.user)
        messages.success(request, "The mapping is removed. Readings loaded through it stay.")
        return redirect("admin:meter_export")
    form = ExportForm(request.POST, request.FILES) if request.method == "POST" else ExportForm()
    if upload := attempt(form, exports.receive_export, by=request.user, now=clock.now()):
        return redirect("admin:map_export", upload.pk)
    saved = SavedMapping.objects.select_related("saved_by")
    return render_staff(request, "metering/export.html", title="A meter's own export", form=form, saved=saved)


@staff_page("imports/meter/<int:pk>/", area=Area.METERING)
def map_export(request: SignedInRequest, pk: int) -> HttpResponseBase:
    """The terms are in the address, so that what is loaded is what the page previewed."""
    upload = get_object_or_404(Upload, pk=pk, table="readings")
    if upload.state != Upload.State.MAPPING:
        return redirect("admin:upload", pk)
    if "discard" in request.POST:
        try:
            exports.discard_export(upload, by=request.user)
        except RefusedError as refusal:
            messages.error(request, str(refusal))
        return redirect("admin:upload", pk)
    shown: dict[str, Any] = {"title": upload.name, "upload": upload}
    try:
        table = find_export(bytes(upload.file.content), upload.name)
    except BadFile as error:
        return render_staff(request, "metering/map_export.html", unreadable=error.faults[0], **shown)
    fitting = fitting_mappings(table)
    offers = [(each, urlencode(_terms_for(each, table))) for each in fitting]
    form = TermsForm(request.GET, table=table) if request.GET else TermsForm(table=table, initial=propose(table))
    if form.is_valid():
        terms = form.terms
        result = preview(upload, table, terms, now=clock.now())
        if "faults" in request.GET:
            return download(f"faults-{pk}.csv", faults_csv(result.faults))
        known_as = next((each.name for each in fitting if _terms_for(each, table) == asdict(terms)), "")
        save_form = SaveForm(request.POST if request.method == "POST" else None, initial={"save_as": known_as})
        if not result.faults and attempt(
            save_form, exports.load_export, upload, terms, by=request.user, now=clock.now()
        ):
            return redirect("admin:upload", pk)
        participant = participants_by_code()[terms.participant]
        shown |= {"preview": result, "terms": terms, "participant": participant, "save_form": save_form}
    return render_staff(request, "metering/map_export.html", table=table, form=form, offers=offers, **shown)


def _terms_for(saved: SavedMapping, table: ForeignTable) -> dict[str, Any]:
    """Return a mapping's terms with its headings as this file spells them."""
    spelled = {column.heading.casefold(): column.heading for column in table.columns}
    columns = {
        name: spelled[text.casefold()] for name, text in saved.terms.items() if name.endswith("_column") and text
    }
    return dict(saved.terms) | columns
