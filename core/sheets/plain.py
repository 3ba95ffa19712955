"""Whole columns of plainly written cells, checked and parsed without a Python call for each."""

import re
import string
from collections.abc import Sequence
from decimal import Decimal

from core.sheets.conventions import Conventions

_CODE_CHARACTERS = f"{string.ascii_letters}{string.digits}-_./".encode()
_THREE_DECIMALS = re.compile(r"\.[0-9]{3}\n")


def codes(cells: Sequence[str], _: Conventions, *, max_length: int, keep_case: bool) -> Sequence[str] | None:
    if "".join(cells).encode().translate(None, _CODE_CHARACTERS) or not all(cells) or max(map(len, cells)) > max_length:
        return None
    return cells if keep_case else list(map(str.upper, cells))


def scaled(cells: Sequence[str], file: Conventions, *, places: int, whole_digits: int) -> Sequence[int] | None:
    lines = "\n".join(cells) + "\n"
    if lines.count("\n") != len(cells):
        return None
    whole, decimals = f"[0-9]{{1,{whole_digits}}}+", len(cells[0].partition(".")[2])
    fraction = rf"\.[0-9]{{{decimals}}}" if decimals else ""
    are_alike = decimals <= places and re.fullmatch(rf"(?:{whole}{fraction}\n)*+", lines)
    if not are_alike and not re.fullmatch(rf"(?:{whole}(?:\.[0-9]{{1,{places}}}+)?\n)*+", lines):
        return None
    if _may_be_thousands(lines, file):
        return None
    if are_alike:
        return list(map(int, lines.replace(".", "").replace("\n", "0" * (places - decimals) + "\n").split()))
    return list(map(int, map(Decimal, lines.replace("\n", f"e{places}\n").split())))


def numerals(cells: Sequence[str], file: Conventions, *, places: int, whole_digits: int) -> Sequence[str] | None:
    lines = "\n".join(cells) + "\n"
    shape = rf"(?:-?+[0-9]{{1,{whole_digits}}}+(?:\.[0-9]{{1,{places}}}+)?+\n)*+"
    if lines.count("\n") != len(cells) or not re.fullmatch(shape, lines) or _may_be_thousands(lines, file):
        return None
    return cells


def _may_be_thousands(lines: str, file: Conventions) -> bool:
    """1.234 may be a thousand and more."""
    return not file.point_is_certain and bool(_THREE_DECIMALS.search(lines)) and not file.point_is_proven
