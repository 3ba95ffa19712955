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
from core.loading.registry import MAPPERS, table_for
from core.models import Approval, Upload
from core.sheets.blanks import blank_csv, blank_xlsx, faults_csv
from core.sheets.limits import MEGABYTE, format_size
from core.staff import StaffList, render_staff, require, staff_page
from core.uploads import takes_files
from core.web import SignedInRequest, download

if TYPE_CHECKING:
    from accounts.models import User

MOST_BYTES = 1024 * MEGABYTE  # in all the files sent at once
DISCARD = Action("discard", "Discard", services.discard, "Discarded. Nothing was loaded.", tone="danger")


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


class ImportForm(forms.Form):
    chosen = ManyFilesField(label="Files")
    date_order = forms.ChoiceField(
        label="A date such as 03/06/2026 means",
        required=False,
        choices=[("", "Ask me if the file does not settle it"), ("day_first", "3 June"), ("month_first", "March 6")],
    )

    def __init__(self, *args: Any, table: Table | None, allowed: Sequence[Table], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.table, self.allowed = table, allowed
        field = self.fields["chosen"]
        field.help_text = (
            f"CSV, XLSX, XLS or ODS, each {f'up to {table.limits}' if table else 'within the limits of its table'}. "
            f"You may choose several, up to {format_size(MOST_BYTES)} in all."
        )
        field.widget.attrs["data-most-bytes"] = MOST_BYTES
        if table:
            field.widget.attrs["data-most-bytes-each"] = table.limits.max_bytes

    def clean_chosen(self) -> list[tuple[Table, UploadedFile]]:
        found = []
        for file in self.cleaned_data["chosen"]:
            table = self.table or table_for(file.name)
            if table is None:
                raise forms.ValidationError(f"{file.name} is not named after a table. Choose what it holds, above.")
            if table not in self.allowed:
                raise forms.ValidationError(f"{file.name}: your role does not cover {table.area.label}.")
            if file.size > table.limits.max_bytes:
                raise forms.ValidationError(
                    f"{file.name} is larger than {format_size(table.limits.max_bytes)}. Split it."
                )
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


@staff_page("imports/new/", area=Area.SETUP, menu=(60, "Import a file"), serves_every_area=True)
@takes_files(MOST_BYTES)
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
    if request.GET.get("format") == "xlsx":
        return download(f"{name}.xlsx", blank_xlsx(TABLES[name].layouts[layout]))
    return download(f"{name}.csv", blank_csv(TABLES[name].layouts[layout]))


@staff_page("imports/<int:pk>/", area=None)
def upload(request: SignedInRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(readable_uploads(request.user), pk=pk)
    table = TABLES[found.table]
    if found.state == Upload.State.MAPPING:
        return redirect(MAPPERS[table.name].page, pk)
    if "again" in request.POST and (again := _read_again(request, found)):
        return redirect("admin:upload", again.pk)
    actions = []
    if found.state == Upload.State.PREVIEWED and found.uploaded_by_id == request.user.pk:
        label = "Send for approval" if table.two_officers else "Load this file"
        actions = [Action("confirm", label, services.confirm, "Confirmed."), DISCARD]
    panels = offer(request, found, actions)
    if isinstance(panels, HttpResponse):
        return panels
    matter = Approval.objects.filter(kind="upload", payload__upload=pk).first()
    context = {"upload": found, "table": table, "panels": panels, "matter": matter}
    context["mapping"] = MAPPERS[table.name].describe(found.mapping) if found.mapping else []
    if found.state == Upload.State.FAULTY and request.user.can(table.area) and not table.folder:
        context |= {"doubtful_date": services.doubtful_date(found), "may_be_mapped": services.may_be_mapped(found)}
    return render_staff(request, "core/upload.html", title=found.name, **context)


def _read_again(request: SignedInRequest, faulty: Upload) -> Upload | None:
    require(request, TABLES[faulty.table].area)
    answer = request.POST["again"]
    if answer == "map" and services.may_be_mapped(faulty):
        return services.read_again(faulty, to_map=True, by=request.user, now=clock.now())
    if answer in ("day_first", "month_first") and services.doubtful_date(faulty):
        return services.read_again(faulty, date_order=answer, by=request.user, now=clock.now())
    return None


@staff_page("imports/<int:pk>/file/", area=None)
def upload_file(request: SignedInRequest, pk: int) -> FileResponse:
    found = get_object_or_404(open_uploads(), pk=pk)
    return download(found.name, found.file.content)


@staff_page("imports/<int:pk>/faults/", area=None)
def upload_faults(request: SignedInRequest, pk: int) -> FileResponse:
    found = get_object_or_404(readable_uploads(request.user), pk=pk)
    return download(f"faults-{found.pk}.csv", faults_csv(services.faults_of(found)))
