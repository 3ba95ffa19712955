import io

import pytest
from PIL import Image
from pypdf import PdfReader

from core.models import Operator, StoredFile
from core.pdf import render_pdf, static_file


@pytest.fixture
def pages_of(settings, tmp_path):
    engine = settings.TEMPLATES[0]
    settings.TEMPLATES = [engine | {"DIRS": [tmp_path, *engine["DIRS"]]}]

    def pages_of(content, **context):
        source = '{% extends "pdf/base.html" %}{% block content %}' + content + "{% endblock %}"
        (tmp_path / "sample.html").write_text(source)
        return PdfReader(io.BytesIO(render_pdf("sample.html", {"title": "Statement", **context}))).pages

    return pages_of


def test_every_page_has_the_number_and_table_head_and_only_the_last_has_the_total(pages_of):
    pages = pages_of(
        "<table><thead><tr><th>Amount</th></tr></thead><tbody>"
        "{% for row in rows %}<tr><td>{{ 1234.5|peso }}</td></tr>{% endfor %}"
        "</tbody><tfoot><tr><td>Sum</td></tr></tfoot></table>",
        rows=range(45),
        number="S-000123",
        party_name="Example Parañaque <Steel>",
    )
    first, second = (page.extract_text() for page in pages)

    assert "Example Parañaque <Steel>" in first
    for number, text in enumerate((first, second), start=1):
        for expected in ("S-000123", f"Page {number} of 2", "Amount", "₱1,234.50"):
            assert expected in text
    assert ("Sum" in first, "Sum" in second) == (False, True)


def test_a_document_shows_static_pictures_but_no_other_file(pages_of, settings, tmp_path):
    (tmp_path / "static").mkdir()
    settings.STATICFILES_DIRS = [*settings.STATICFILES_DIRS, tmp_path / "static"]
    Image.new("RGB", (3, 3)).save(tmp_path / "static" / "ours.png")
    Image.new("RGB", (5, 5)).save(tmp_path / "other.png")

    (page,) = pages_of('<img src="ours.png"><img src="{{ other }}">', other=(tmp_path / "other.png").as_uri())

    assert [picture.image.size for picture in page.images] == [(3, 3)]


@pytest.mark.parametrize(
    "url", ["file:///static/%2e%2e/static/tuos/logo.svg", "file:///static/no.png", "tuos/logo.svg"]
)
def test_an_address_outside_the_static_files_is_refused(url):
    with pytest.raises(ValueError, match="only the project's static files"):
        static_file(url)


def test_the_logo_heads_what_is_printed_in_the_operators_present_name(pages_of, db):
    Image.new("RGB", (6, 2)).save(content := io.BytesIO(), "PNG")
    Operator(id=1, name="Example Power", logo=StoredFile.objects.store(name="l", content=content.getvalue())).save()

    (ours,), (former,) = (pages_of("", issuer_name=name) for name in ("Example Power", "Example Former"))

    assert [picture.image.size for picture in ours.images] == [(6, 2)]
    assert not list(former.images)
