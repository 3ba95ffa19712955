"""Rows saved as each kind of file. In a workbook a Decimal becomes a number cell, and a date or time a date cell."""

import csv
import io
import struct
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from xml.sax.saxutils import escape

from xlsxwriter import Workbook

END_OF_CHAIN = -2


def as_csv(rows, *, encoding="utf-8", separator=",", ending="\r\n"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=ending).writerows(rows)
    return stream.getvalue().encode(encoding)


def serial(moment):
    """Excel's count of days."""
    moment = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    return (moment - datetime(1899, 12, 30, tzinfo=moment.tzinfo)) / timedelta(days=1)


def as_xlsx(rows):
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True, "default_date_format": "m/d/yy h:mm"}) as book:
        book.set_properties({"created": datetime.fromisoformat("2026-01-01")})
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return buffer.getvalue()


def as_ods(rows):
    def cell(value):
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        kind = f'"float" office:value="{value}"' if isinstance(value, Decimal) else '"string"'
        return f"<table:table-cell office:value-type={kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row or ['']))}</table:table-row>" for row in rows)
    kind, urn = "application/vnd.oasis.opendocument.spreadsheet", "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{name}="{urn}:{name}:1.0"' for name in ("office", "table", "text"))
    parts = {
        "mimetype": kind,
        "META-INF/manifest.xml": f'<m:manifest xmlns:m="{urn}:manifest:1.0"><m:file-entry m:full-path="/" '
        f'm:media-type="{kind}"/><m:file-entry m:full-path="content.xml" m:media-type="text/xml"/></m:manifest>',
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f"<table:table>{body}</table:table></office:spreadsheet></office:body></office:document-content>",
    }
    return zipped(parts)


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def as_xls(rows):
    """Excel 97's records, with two cell styles: general and date."""

    def record(code, layout="", *values, tail=b""):
        body = struct.pack(f"<{layout}", *values) + tail
        return struct.pack("<HH", code, len(body)) + body

    def cell(row, column, value):
        if isinstance(value, str):
            return record(0x204, "HHHHB", row, column, 0, len(value), 1, tail=value.encode("utf-16-le"))
        is_date = isinstance(value, date)
        return record(0x203, "HHHd", row, column, is_date, serial(value) if is_date else value)

    def opening(kind):
        return record(0x809, "HHHHII", 0x600, kind, 0xDBB, 0x7CC, 0, 6)

    def sheet_at(offset):
        return record(0x85, "IHBB", offset, 0, 4, 0, tail=b"Data") + record(0xA)

    head = opening(5) + b"".join(record(0xE0, "HHH14x", 0, style, 0xFFF5) for style in (0, 22))
    cells = b"".join(cell(at, column, value) for at, row in enumerate(rows) for column, value in enumerate(row))
    return _compound_file(head + sheet_at(len(head + sheet_at(0))) + opening(0x10) + cells + record(0xA))


def _compound_file(stream):
    """One stream of up to 126 sectors, after a sector for the allocation table and one for the directory."""

    def entry(name, kind, child, first, size):
        title = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiI4x", title, len(title), kind, 1, -1, -1, child, first, size)

    count = max(8, -(-len(stream) // 512))
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H10x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<9i", 1, 1, 0, 4096, END_OF_CHAIN, 0, END_OF_CHAIN, 0, 0)
    table = struct.pack(f"<{count + 2}i", -3, END_OF_CHAIN, *range(3, count + 2), END_OF_CHAIN)
    directory = entry("Root Entry", 5, 1, END_OF_CHAIN, 0) + entry("Workbook", 2, -1, 2, count * 512)
    sectors = (header.ljust(512, b"\xff"), table.ljust(512, b"\xff"), directory.ljust(512, b"\0"))
    return b"".join(sectors) + stream.ljust(count * 512, b"\0")
