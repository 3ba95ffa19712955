"""Uploading files, and seeing what came of each."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from django import forms
from django.contrib import admin, messages
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Q, QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from core import clock
from core.actions import Action, offer
from core.areas import Area
from core.loading import TABLES, Table, services
from core.loading.registry import table_for
from core.models import Approval, Upload
from core.sheets import Limits, write_csv
from core.staff import StaffList, render_staff, staff_page
from core.web import SignedInRequest, download

if TYPE_CHECKING:
    from accounts.models import User

MOST_MEGABYTES = Limits().max_bytes // 2**20
DISCARD = Action("discard", "Discard", services.discard, "Discarded. Nothing was loaded.", tone="danger")


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


class ImportForm(forms.Form):
    chosen = ManyFilesField(
        label="Files",
        help_text=f"CSV, XLSX, XLS or ODS, up to {MOST_MEGABYTES} MB each. You may choose several at once.",
    )
    date_order = forms.ChoiceField(
        label="A date such as 03/06/2026 means",
        required=False,
        choices=[("", "Ask me if the file does not settle it"), ("day_first", "3 June"), ("month_first", "March 6")],
    )

    def __init__(self, *args: Any, table: Table | None, allowed: Sequence[Table], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.table, self.allowed = table, allowed

    def clean_chosen(self) -> list[tuple[Table, UploadedFile]]:
        found = []
        for file in self.cleaned_data["chosen"]:
            table = self.table or table_for(file.name)
            if table is None:
                raise forms.ValidationError(f"{file.name} is not named after a table. Choose what it holds, above.")
            if table not in self.allowed:
                raise forms.ValidationError(f"{file.name}: your role does not cover {table.area.label}.")
            if file.size > Limits().max_bytes:
                raise forms.ValidationError(f"{file.name} is larger than {MOST_MEGABYTES} MB. Split it.")
            found.append((table, file))
        return sorted(found, key=lambda pair: pair[0].rank)


def open_uploads() -> QuerySet[Upload]:
    """A file of bids is not listed: even its name could tell who has bid (IRR 6a)."""
    return Upload.objects.exclude(table__in=[name for name, table in TABLES.items() if table.sealed])


def readable_uploads(user: "User") -> QuerySet[Upload]:
    return Upload.objects.filter(Q(pk__in=open_uploads()) | Q(uploaded_by=user))


@admin.register(Upload)
class UploadList(StaffList):
    area = Area.SETUP
    menu = (61, "Imported files")
    page = "upload"
    lead = "Every file is kept as it was received."
    buttons = (("Import a file", "admin:import_file"),)
    list_display = ("name", "table", "state", "rows_read", "uploaded_by", "uploaded_at")
    list_filter = ("state", "table")
    list_select_related = ("uploaded_by",)
    search_fields = ("name",)
    ordering = ("-id",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Upload]:
        return open_uploads().defer("report", "faults")


@staff_page("imports/new/", area=Area.SETUP, menu=(60, "Import a file"))
def import_file(request: SignedInRequest) -> HttpResponse:
    allowed = sorted(
        (table for table in TABLES.values() if request.user.can(table.area) and not table.folder),
        key=lambda each: each.title,
    )
    table = TABLES.get(request.GET.get("table", ""))
    data = (request.POST, request.FILES) if request.method == "POST" else ()
    form = ImportForm(*data, table=table, allowed=allowed)
    if form.is_valid():
        uploads = [
            services.receive(
                table=its_table,
                name=file.name,
                content=file.read(),
                date_order=form.cleaned_data["date_order"],
                by=request.user,
                now=clock.now(),
            )
            for its_table, file in form.cleaned_data["chosen"]
        ]
        if len(uploads) == 1:
            return redirect("admin:upload", uploads[0].pk)
        messages.success(request, f"{len(uploads)} files received. Open any that is faulty or still to be confirmed.")
        return redirect("admin:core_upload_changelist")
    return render_staff(request, "core/import.html", title="Import a file", form=form, table=table, allowed=allowed)


@staff_page("imports/templates/<str:name>/<int:layout>/", area=None)
def import_template(request: SignedInRequest, name: str, layout: int) -> FileResponse:
    if name not in TABLES or layout >= len(TABLES[name].layouts):
        raise Http404
    return download(f"{name}.csv", write_csv([column.name for column in TABLES[name].layouts[layout].columns], []))


@staff_page("imports/<int:pk>/", area=None)
def upload(request: SignedInRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(readable_uploads(request.user), pk=pk)
    table = TABLES[found.table]
    actions = []
    if found.state == Upload.State.PREVIEWED and found.uploaded_by_id == request.user.pk:
        label = "Send for approval" if table.two_officers else "Load this file"
        actions = [Action("confirm", label, services.confirm, "Confirmed."), DISCARD]
    panels = offer(request, found, actions)
    if isinstance(panels, HttpResponse):
        return panels
    matter = Approval.objects.filter(kind="upload", payload__upload=pk).first()
    context = {"upload": found, "table": table, "panels": panels, "matter": matter}
    return render_staff(request, "core/upload.html", title=found.name, **context)


@staff_page("imports/<int:pk>/file/", area=None)
def upload_file(request: SignedInRequest, pk: int) -> FileResponse:
    found = get_object_or_404(open_uploads(), pk=pk)
    return download(found.name, found.file.content)


@staff_page("imports/<int:pk>/faults/", area=None)
def upload_faults(request: SignedInRequest, pk: int) -> FileResponse:
    found = get_object_or_404(readable_uploads(request.user), pk=pk)
    rows = [(fault.row, fault.column, fault.cause) for fault in services.faults_of(found)]
    return download(f"faults-{found.pk}.csv", write_csv(("row", "column", "cause"), rows, bom=True))
