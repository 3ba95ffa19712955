"""From a file's bytes to its grids, within the limits."""

from itertools import islice
from pathlib import Path

from core.sheets.archives import zipped_text
from core.sheets.cells import Grid, is_empty
from core.sheets.decoding import head_of, text_grids
from core.sheets.headers import Header
from core.sheets.limits import Limits, too_large, too_many_rows
from core.sheets.workbooks import is_workbook, workbook_grids


def grids_of(content: bytes | Path, limits: Limits) -> list[Grid]:
    in_workbook = is_workbook(head_of(content))
    limit_bytes = min(limits.max_bytes, limits.max_workbook_bytes) if in_workbook else limits.max_bytes
    if (content.stat().st_size if isinstance(content, Path) else len(content)) > limit_bytes:
        raise too_large(limit_bytes=limit_bytes)
    if not in_workbook:
        return text_grids(content)
    whole = content.read_bytes() if isinstance(content, Path) else content
    text = zipped_text(whole, max_unzipped_bytes=limits.max_unzipped_bytes) if limits.takes_zipped_text else None
    return text_grids(text) if text else workbook_grids(whole, limits)


def check_length(header: Header, limits: Limits) -> None:
    if header.grid.most_rows > limits.max_rows:
        filled = (cells for _, cells in header.body() if not is_empty(cells))
        if (beyond := next(islice(filled, limits.max_rows, None), None)) and not header.is_end(beyond):
            raise too_many_rows(limits)
