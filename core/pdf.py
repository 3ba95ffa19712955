"""Turns a template into a PDF."""

import mimetypes
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from django.conf import settings
from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.urls import reverse

from core import clock, logo
from core.models import Operator, Seal
from core.models.files import digest
from core.seals import new_code

# Relative addresses in a document resolve against this; it stands for the static files, not for a real folder.
STATIC_BASE_URL = "file:///static/"
LOGO_URL = "file:///logo.png"
STYLESHEETS = ("tuos/css/tokens.css", "tuos/css/pdf.css")


def render_pdf(template_name: str, context: Mapping[str, Any]) -> bytes:
    """Render a template that extends `pdf/base.html`.

    Whatever is printed in an issuer's name carries a code on every page, and its digest is recorded under that code.
    What is printed in the operator's present name carries its logo.
    """
    if "issuer_name" not in context:
        return _printer().write(render_to_string(template_name, dict(context)))
    seal = Seal(
        code=new_code(),
        title=context["title"],
        number=context.get("number", ""),
        issuer_name=context["issuer_name"],
        printed_at=clock.now(),
    )
    marks = {"seal_code": seal.code, "seal_address": settings.BASE_URL + reverse("verify_document")}
    if Operator.objects.filter(name=context["issuer_name"], logo__isnull=False).exists():
        marks["issuer_logo"] = LOGO_URL
    content = _printer().write(render_to_string(template_name, {**context, **marks}))
    seal.sha256 = digest(content)
    seal.save()
    return content


def static_file(url: str) -> Path:
    """Return the static file that a document's address names, and refuse every other address."""
    name = unquote(url.removeprefix(STATIC_BASE_URL))
    allowed = url.startswith(STATIC_BASE_URL) and not name.startswith("/") and ".." not in name.split("/")
    found = finders.find(name) if allowed else None
    if not found:
        raise ValueError(f"A PDF may use only the project's static files, and {url} is not one.")
    return Path(found)


class _Printer:
    """WeasyPrint with its fonts and stylesheets loaded, which is too slow to repeat or to do at start-up."""

    def __init__(self) -> None:
        import weasyprint
        from weasyprint.text.fonts import FontConfiguration
        from weasyprint.urls import URLFetcher, URLFetcherResponse

        class StaticFetcher(URLFetcher):
            def fetch(self, url: str, headers: object = None) -> Any:
                if url == LOGO_URL:
                    return URLFetcherResponse(url, logo.current() or b"", {"Content-Type": "image/png"})
                path = static_file(url)
                content_type = mimetypes.guess_type(path)[0] or "application/octet-stream"
                return URLFetcherResponse(url, path.read_bytes(), {"Content-Type": content_type})

        self._html = weasyprint.HTML
        self._fetcher = StaticFetcher()
        self._fonts = FontConfiguration()
        self._stylesheets = [
            weasyprint.CSS(url=STATIC_BASE_URL + name, url_fetcher=self._fetcher, font_config=self._fonts)
            for name in STYLESHEETS
        ]

    def write(self, html: str) -> bytes:
        document = self._html(string=html, base_url=STATIC_BASE_URL, url_fetcher=self._fetcher)
        return bytes(document.write_pdf(stylesheets=self._stylesheets, font_config=self._fonts))


@cache
def _printer() -> _Printer:
    return _Printer()
