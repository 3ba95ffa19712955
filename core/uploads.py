"""Files that come with a request: how large they may be, and how a form asks for a table and refuses one."""

from base64 import b64encode
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django.utils.html import format_html

from core.errors import RefusedError
from core.sheets import BadFile, Fault, Limits
from core.sheets.blanks import faults_csv
from core.sheets.limits import MEGABYTE, format_size

USUAL_BYTES = 80 * MEGABYTE  # five attachments and two sheets, or a declaration
FORM_BYTES = MEGABYTE  # the fields around the files
MOST_FAULTS_SHOWN = 8
SHEETS = ".csv,.txt,.tsv,.xlsx,.xls,.ods"

View = TypeVar("View", bound=Callable[..., Any])


def takes_files(most_bytes: int) -> Callable[[View], View]:
    """Let signed-in users send a view more, or less, than is usual. Put it nearest to the view."""

    def decorate(view: View) -> View:
        view.most_bytes = most_bytes  # type: ignore[attr-defined]
        return view

    return decorate


class UploadLimit(MiddlewareMixin):
    """Refuses too large a form by its stated length. It stands before the CSRF check, which reads the whole body."""

    def process_view(self, request: HttpRequest, view: Any, args: Any, kwargs: Any) -> HttpResponse | None:
        length = request.META.get("CONTENT_LENGTH") or ""
        if request.content_type != "multipart/form-data" or not str(length).isdecimal():
            return None
        most_bytes = getattr(view, "most_bytes", USUAL_BYTES)
        if most_bytes > USUAL_BYTES and not request.user.is_authenticated:
            most_bytes = USUAL_BYTES
        if int(length) <= most_bytes + FORM_BYTES:
            return None
        if refuse := getattr(view, "refuse_as_too_large", None):  # a view that does not answer in pages
            return refuse(request, most_bytes)
        shown = {"size": format_size(int(length)), "limit": format_size(most_bytes)}
        return render(request, "413.html", shown, status=413)


def link_to(name: str, content: bytes, label: str) -> str:
    """Return a link that holds a small CSV file itself, so that nothing has to be stored for it."""
    return format_html(
        '<a download="{}" href="data:text/csv;base64,{}">{}</a>', name, b64encode(content).decode(), label
    )


class RefusedFileError(RefusedError):
    """A form's file is faulty. `core.actions.attempt` shows the message and offers all the faults as a download."""

    def __init__(self, message: str, faults: Sequence[Fault]) -> None:
        super().__init__(message)
        self.faults = faults

    @classmethod
    def of(cls, error: BadFile, *, outcome: str) -> "RefusedFileError":
        shown = " ".join(str(fault) for fault in error.faults[:MOST_FAULTS_SHOWN])
        more = " There are more." if len(error.faults) > MOST_FAULTS_SHOWN else ""
        return cls(f"{outcome} {shown}{more}", error.faults)

    @property
    def link(self) -> str:
        return link_to("faults.csv", faults_csv(self.faults), "Download the faults")


class SheetField(forms.FileField):
    """One table in any format. It states its limits, and with `template` offers that CSV file."""

    def __init__(self, *, limits: Limits, help_text: str = "", template: bytes = b"", **options: Any) -> None:
        offer = link_to("template.csv", template, "Download a template") if template else ""
        super().__init__(
            help_text=format_html("{} CSV, XLSX, XLS or ODS, up to {}. {}", help_text, limits, offer),
            widget=forms.FileInput(attrs={"accept": SHEETS, "data-most-bytes": limits.max_bytes}),
            **options,
        )
        self.limits = limits

    def validate(self, value: UploadedFile | None) -> None:
        super().validate(value)
        if value and (value.size or 0) > self.limits.max_bytes:
            raise forms.ValidationError(f"{value.name} is larger than {format_size(self.limits.max_bytes)}.")
