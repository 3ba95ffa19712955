"""Text files: their encoding, their separator and their rows, streamed."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from core.sheets.cells import BROKEN_ROW, Grid, NumberedRow
from core.sheets.faults import Unreadable

SEPARATORS = (",", ";", "\t", "|")
CHUNK_BYTES = 1 << 20
SAVE_AGAIN = "Save the table as CSV UTF-8 or as an Excel workbook."

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = (
    (re.compile(rb"\s*%PDF-"), "a PDF"),
    (re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a"), "a picture"),
    (re.compile(rb"\x1f\x8b|Rar!|7z\xbc\xaf"), "a compressed archive"),
    (re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE), "a web page or XML"),
)
_UTF8_LETTER_OR_PESO = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x82\xb1")
# What other code pages look like as Windows-1252: runs of accented letters, or a DOS or Mac ñ inside a word.
_OTHER_CODE_PAGE = re.compile(
    rb"[\x80-\x9f\xa1-\xff](?:[\x80-\x9f\xa1-\xff]{3}|(?<=[A-Za-z][\x84\xa4\xa5])[A-Za-z]|(?<=[a-z]\x96)[a-z])"
)
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*[\r\n]', re.IGNORECASE)


def text_grids(content: bytes) -> list[Grid]:
    """Return the file split by each separator it may have; the headings decide among them."""
    for signature, description in _OTHER_FORMATS:
        if signature.match(content):
            raise Unreadable(f"This is {description}, not a table. {SAVE_AGAIN}")
    encoding = _encoding(content)
    declared = _SEPARATOR_LINE.match(_open(content, encoding).readline(100))
    most_rows = content.count(b"\n") + content.count(b"\r") - content.count(b"\r\n") + 1
    has_quotes = b'"' in content
    return [
        Grid(
            rows=partial(_rows, content, encoding, separator),
            most_rows=most_rows,
            separator=separator,
            may_hold_commas=has_quotes or separator != ",",
        )
        for separator in ((declared[1],) if declared else SEPARATORS)
    ]


def _encoding(content: bytes) -> str:
    """Trust a byte-order mark, then try UTF-8, then Windows-1252. Statistical guessers turn ñ into ń."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked_utf16(content)
    if _decodes(content, marked or "utf-8"):
        return marked or "utf-8"
    if marked:
        raise Unreadable(f"The file is cut short or mixes two text encodings. {SAVE_AGAIN}")
    if _UTF8_LETTER_OR_PESO.search(content):
        raise Unreadable(f"The file mixes UTF-8 with another text encoding. {SAVE_AGAIN}")
    if _decodes(content, "cp1252") and not _OTHER_CODE_PAGE.search(content):
        return "cp1252"
    raise Unreadable(f"The file is not text in UTF-8, UTF-16 or Windows-1252. {SAVE_AGAIN}")


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) * 0.8 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) * 0.8 and not odd.count(0):
        return "utf-16-be"
    return None


def _decodes(content: bytes, encoding: str) -> bool:
    stream = _open(content, encoding)
    line = 1
    try:
        while chunk := stream.read(CHUNK_BYTES):
            before, nul, _ = chunk.partition("\0")
            line += before.count("\n")
            if nul:
                raise Unreadable(f"The file holds a NUL byte, so it is damaged or not a table. {SAVE_AGAIN}", row=line)
    except UnicodeError:
        return False
    return True


def _open(content: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(content), encoding=encoding, newline="")


def _rows(content: bytes, encoding: str, separator: str) -> Iterator[NumberedRow]:
    # Strict, or a quotation mark left open would swallow the rows after it unnoticed.
    reader = csv.reader(_open(content, encoding), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    while True:
        try:
            for cells in reader:
                number += 1
                yield number, cells
        except csv.Error:
            number += 1
            yield number, BROKEN_ROW
        else:
            return
