"""Zip archives, vetted before any library unpacks or parses what is in them."""

import io
import re
import struct
import zipfile
import zlib
from copy import copy

from core.sheets.faults import Unreadable
from core.sheets.limits import MEGABYTE, format_size, too_large

MAX_MEMBERS = 10_000
MAX_RATIO = 500  # A table shrinks 10 to 100 times, and one repeated byte 1,000 times.
SMALL_BYTES = 16 * MEGABYTE
SWOLLEN = "The file unzips to far more than a table of its size can hold. Save the table as CSV."
DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OverflowError, RuntimeError, ValueError)

_ENTRY = b"PK\x01\x02"
_DEFINITION = re.compile(rb"<!(?:ENTITY|ATTLIST)")
_PARSED_WHOLE = re.compile(r"(?:styles|workbook|manifest|\[Content_Types\]|theme\d*|core|custom)\.xml$|\.rels$")


def open_archive(content: bytes, *, max_unzipped_bytes: int) -> zipfile.ZipFile:
    """Raise Unreadable for a zip or XML bomb. Damage raises the errors of the zip library."""
    if content.count(_ENTRY) > MAX_MEMBERS:
        raise Unreadable(f"The file is a zip of more than {MAX_MEMBERS:,} parts. Save the table as CSV.")
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    unzipped_bytes = sum(member.file_size for member in members)
    if unzipped_bytes > max_unzipped_bytes:
        raise too_large(limit_bytes=max_unzipped_bytes, unzipped=True)
    if unzipped_bytes > max(SMALL_BYTES, MAX_RATIO * len(content)):
        raise Unreadable(SWOLLEN)
    for member in members:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # Others unpack without a bound.
            raise Unreadable("The file is zipped by an unusual method. Save it again.")
        if member.file_size > SMALL_BYTES and _PARSED_WHOLE.search(member.filename):
            raise Unreadable(SWOLLEN)
        _scan(archive, member)
    return archive


def zipped_text(content: bytes, *, max_unzipped_bytes: int) -> zipfile.Path | None:
    """Return the one CSV file in a zip. Return None for anything else, which may be a workbook."""
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist() if content.count(_ENTRY) <= MAX_MEMBERS else []
    except DAMAGE:
        return None
    texts = [each for each in members if each.filename.lower().endswith(".csv") and "__MACOSX/" not in each.filename]
    if not texts:
        return None
    if len(texts) > 1:
        raise Unreadable("The zip holds more than one CSV file. Load each by itself.")
    if sum(each.file_size for each in members) > max_unzipped_bytes:
        limit = format_size(max_unzipped_bytes)
        raise Unreadable(f"Unzipped, the file is larger than the limit of {limit}. Split it into smaller files.")
    try:
        return zipfile.Path(open_archive(content, max_unzipped_bytes=max_unzipped_bytes), texts[0].filename)
    except DAMAGE:
        raise Unreadable("The zip is damaged or has a password. Zip the file again.") from None


def _scan(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """Ask for one byte more than the part claims to have, so that a false size is found out in little memory."""
    longer = copy(member)
    longer.file_size += 1
    size_bytes, tail = 0, b""
    with archive.open(longer) as stream:
        while chunk := stream.read(MEGABYTE):
            size_bytes += len(chunk)
            window = tail + chunk.replace(b"\0", b"")  # XML may be UTF-16.
            if _DEFINITION.search(window):
                raise Unreadable("The workbook defines XML entities, which no spreadsheet writes. Save it again.")
            tail = window[-10:]
    if size_bytes > member.file_size:
        raise Unreadable(SWOLLEN)
