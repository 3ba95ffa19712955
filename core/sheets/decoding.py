"""Text files: their encoding, their separator and their rows, streamed."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO

from core.sheets.cells import BROKEN_ROW, Block, Grid, NumberedRow
from core.sheets.faults import Unreadable

Source = bytes | Path | zipfile.Path  # Text on disk or in a zip is never held whole in memory.

SEPARATORS = (",", ";", "\t", "|")
CHUNK_BYTES = 1 << 20
OVERLAP_BYTES = 8
BLOCK_CHARACTERS = 1 << 16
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


def text_grids(source: Source) -> list[Grid]:
    """Return the file split by each separator it may have; the headings decide among them."""
    head = head_of(source)
    for signature, description in _OTHER_FORMATS:
        if signature.match(head):
            raise Unreadable(f"This is {description}, not a table. {SAVE_AGAIN}")
    encoding, (most_rows, has_quotes) = _encoding(source, head)
    with _open(source, encoding) as stream:
        declared = _SEPARATOR_LINE.match(stream.readline(100))
    return [
        Grid(
            rows=partial(_rows, source, encoding, separator),
            most_rows=most_rows,
            separator=separator,
            may_hold_commas=has_quotes or separator != ",",
            blocks=partial(_blocks, source, encoding, separator),
        )
        for separator in ((declared[1],) if declared else SEPARATORS)
    ]


def head_of(source: Source) -> bytes:
    with _binary(source) as stream:
        return stream.read(CHUNK_BYTES)


def _encoding(source: Source, head: bytes) -> tuple[str, tuple[int, bool]]:
    """Trust a byte-order mark, then try UTF-8, then Windows-1252. Statistical guessers turn ñ into ń."""
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None) or _unmarked_utf16(head)
    if survey := _survey(source, marked or "utf-8"):
        return marked or "utf-8", survey
    if marked:
        raise Unreadable(f"The file is cut short or mixes two text encodings. {SAVE_AGAIN}")
    if _holds(source, _UTF8_LETTER_OR_PESO):
        raise Unreadable(f"The file mixes UTF-8 with another text encoding. {SAVE_AGAIN}")
    if (survey := _survey(source, "cp1252")) and not _holds(source, _OTHER_CODE_PAGE):
        return "cp1252", survey
    raise Unreadable(f"The file is not text in UTF-8, UTF-16 or Windows-1252. {SAVE_AGAIN}")


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) * 0.8 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) * 0.8 and not odd.count(0):
        return "utf-16-be"
    return None


def _survey(source: Source, encoding: str) -> tuple[int, bool] | None:
    """Return the most rows that the text can have and whether it has quotation marks, or None if it does not decode."""
    line, has_quotes = 1, False
    try:
        with _open(source, encoding, newline=None) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                before, nul, _ = chunk.partition("\0")
                line += before.count("\n")
                if nul:
                    cause = "The file holds a NUL byte, so it is damaged or not a table."
                    raise Unreadable(f"{cause} {SAVE_AGAIN}", row=line)
                if len(chunk) == CHUNK_BYTES and "\n" not in chunk:
                    raise Unreadable(f"This row is more than a million characters long. {SAVE_AGAIN}", row=line)
                has_quotes = has_quotes or '"' in chunk
    except UnicodeError:
        return None
    return line, has_quotes


def _holds(source: Source, pattern: re.Pattern[bytes]) -> bool:
    with _binary(source) as stream:
        window = b""
        while chunk := stream.read(CHUNK_BYTES):
            window = window[-OVERLAP_BYTES:] + chunk
            if not window.isascii() and pattern.search(window):
                return True
    return False


def _binary(source: Source) -> IO[bytes]:
    return io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")


def _open(source: Source, encoding: str, *, newline: str | None = "") -> io.TextIOWrapper:
    return io.TextIOWrapper(_binary(source), encoding=encoding, newline=newline)


def _rows(source: Source, encoding: str, separator: str) -> Iterator[NumberedRow]:
    with _open(source, encoding) as stream:
        yield from _split(stream, separator, after=0)


def _split(lines: Iterable[str], separator: str, *, after: int) -> Iterator[NumberedRow]:
    # Strict, or a quotation mark left open would swallow the rows after it unnoticed.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = after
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


def _blocks(source: Source, encoding: str, separator: str, after: int) -> Iterator[Block]:
    with _open(source, encoding) as stream:
        next(islice(_split(stream, separator, after=0), after - 1, None))
        while text := stream.read(BLOCK_CHARACTERS) + stream.readline():
            if columns := _plain_columns(text, separator):
                numbers = range(after + 1, after + 1 + len(columns[0]))
                block = Block(numbers, columns, zip(numbers, zip(*columns, strict=True), strict=True))
            else:
                # As many rows as there are lines: a quoted value with line breaks may reach beyond the text.
                lines = list(io.StringIO(text, newline=""))
                block = Block.of(list(islice(_split(chain(lines, stream), separator, after=after), len(lines))))
            after = block.numbers[-1]
            yield block


def _plain_columns(text: str, separator: str) -> list[list[str]] | None:
    """Cut whole lines into columns without the csv module, if they have no quotation marks and are equally wide."""
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    if '"' in text or "\r" in text or not text.endswith("\n") or separator == " ":
        return None
    width, count = text.count(separator, 0, text.index("\n")) + 1, text.count("\n")
    cells = text.replace("\n", f"{separator}\n{separator}").split(separator)
    cells.pop()
    if len(cells) != count * (width + 1) or cells[width :: width + 1].count("\n") != count:
        return None
    return [cells[at :: width + 1] for at in range(width)]
