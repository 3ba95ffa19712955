"""Small pieces that the portal's and the admin's views share."""

import io
import secrets
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, TypeVar

from django import forms
from django.conf import settings
from django.core.paginator import Page
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, StreamingHttpResponse
from django.utils.http import content_disposition_header

from core.hours import Period
from core.paging import CappedPaginator

if TYPE_CHECKING:
    from django_htmx.middleware import HtmxDetails

    from accounts.models import User
    from core.models import LargeFile

Download = TypeVar("Download", bound=StreamingHttpResponse)
PAGE_SIZE = 50
YEARS = range(1990, 2200)


class SignedInRequest(HttpRequest):
    """What a view receives once its decorator has checked the user."""

    user: "User"
    htmx: "HtmxDetails"


def download(name: str, content: bytes | memoryview) -> FileResponse:
    """Send a file to be saved, never to be run or shown as a page of ours."""
    return _announced(FileResponse(io.BytesIO(content), as_attachment=True, filename=_one_line(name)))


def download_stream(name: str, pieces: Iterable[bytes], *, content_type: str) -> StreamingHttpResponse:
    disposition = content_disposition_header(as_attachment=True, filename=_one_line(name)) or "attachment"
    headers = {"Content-Disposition": disposition}
    return _announced(StreamingHttpResponse(pieces, content_type=content_type, headers=headers))


def download_large(file: "LargeFile") -> StreamingHttpResponse:
    response = download_stream(file.name, file.read(), content_type="application/octet-stream")
    response["Content-Length"] = file.size_bytes
    return response


def _announced(response: Download) -> Download:
    """The page that asked for a file learns by this cookie that the wait is over."""
    secure = settings.SESSION_COOKIE_SECURE
    response.set_cookie("tuos_download", secrets.token_hex(4), max_age=60, secure=secure, samesite="Lax")
    return response


def _one_line(name: str) -> str:
    """A file's name may be a user's own text. Given one with a slash, Django would keep only its end."""
    return " ".join(name.replace("/", "-").split())


def paginate(request: HttpRequest, rows: QuerySet[Any] | Sequence[Any], *, size: int | None = None) -> Page:
    asked = request.GET.get("page")
    return CappedPaginator(rows, size or PAGE_SIZE, asked=asked).get_page(asked)


def date_from(text: str | None, *, default: date | None = None) -> date:
    """Read a date out of an address. One that cannot be read is a page that does not exist."""
    if not text and default:
        return default
    try:
        day = date.fromisoformat(text or "")
    except ValueError:
        raise Http404("There is no such date.") from None
    if day.year not in YEARS:
        raise Http404("There is no such date.")
    return day


def period_from(text: str | None, *, default: Period) -> Period:
    return Period.of(date_from(f"{text}-01")) if text else default


class DayField(forms.DateField):
    """A date, with the browser's own picker."""

    widget = forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and value.year not in YEARS:
            raise forms.ValidationError(f"Check the year: {value.year} cannot be right.")


class MomentField(forms.DateTimeField):
    """A date and time in Manila, with the browser's own picker."""

    widget = forms.DateTimeInput(format="%Y-%m-%dT%H:%M:%S", attrs={"type": "datetime-local", "step": 1})


class MinuteField(forms.DateTimeField):
    """A date and time in Manila, to the minute."""

    widget = forms.DateTimeInput(format="%Y-%m-%dT%H:%M", attrs={"type": "datetime-local"})

    def validate(self, value: datetime | None) -> None:
        super().validate(value)
        if value and value.year not in YEARS:
            raise forms.ValidationError(f"Check the year: {value.year} cannot be right.")
