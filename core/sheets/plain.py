"""Whole columns of plainly written cells, checked and parsed without a Python call for each."""

import re
import string
from collections.abc import Sequence
from decimal import Decimal

from core.sheets.conventions import Conventions

_CODE_CHARACTERS = f"{string.ascii_letters}{string.digits}-_./".encode()
_AS_ZEROS = str.maketrans(string.digits, "0" * 10)
_THREE_DECIMALS = re.compile(r"\.[0-9]{3}\n")


def codes(cells: Sequence[str], _: Conventions, *, max_length: int, keep_case: bool) -> Sequence[str] | None:
    if "".join(cells).encode().translate(None, _CODE_CHARACTERS) or not all(cells) or max(map(len, cells)) > max_length:
        return None
    return cells if keep_case else list(map(str.upper, cells))


def scaled(cells: Sequence[str], file: Conventions, *, places: int, whole_digits: int) -> Sequence[int] | None:
    checked = numerals(cells, file, places=places, whole_digits=whole_digits, signed=False)
    return in_last_places(checked, places) if checked else None


def numerals(
    cells: Sequence[str], file: Conventions, *, places: int, whole_digits: int, signed: bool
) -> Sequence[str] | None:
    lines = "\n".join(cells) + "\n"
    shape = rf"(?:{'-?+' * signed}[0-9]{{1,{whole_digits}}}+(?:\.[0-9]{{1,{places}}}+)?+\n)*+"
    if lines.count("\n") != len(cells) or not re.fullmatch(shape, lines) or _may_be_thousands(lines, file):
        return None
    return cells


def in_last_places(texts: Sequence[str], places: int) -> list[int]:
    """Return numerals of up to so many decimals as integers: with 3 places, 1.5 is 1500."""
    lines, decimals = "\n".join(texts) + "\n", len(texts[0].partition(".")[2])
    pointed = lines.translate(_AS_ZEROS).count(f".{'0' * decimals}\n") if decimals else len(texts) - lines.count(".")
    if pointed == len(texts):  # All have as many decimals as the first.
        return list(map(int, lines.replace(".", "").replace("\n", "0" * (places - decimals) + "\n").split()))
    return list(map(int, map(Decimal, lines.replace("\n", f"e{places}\n").split())))


def _may_be_thousands(lines: str, file: Conventions) -> bool:
    """1.234 may be a thousand and more."""
    return not file.point_is_certain and bool(_THREE_DECIMALS.search(lines)) and not file.point_is_proven
