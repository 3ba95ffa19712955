"""Numbers as people write them, parsed from text and never through a float."""

import re
from collections.abc import Callable
from decimal import Decimal

from core.sheets.cells import tidy
from core.sheets.faults import quoted

MAX_WHOLE_DIGITS = 15
MAX_LENGTH = 60

_BARE = re.compile(rf"[0-9]{{1,{MAX_WHOLE_DIGITS}}}(?:\.[0-9]{{1,20}})?")
_CURRENCY = r"(?:₱|php|p)"
_DRESSED = re.compile(
    rf"(?:{_CURRENCY} *)?(?P<open>\( *)?(?P<sign>[-+] *)?(?:{_CURRENCY} *(?P<late_sign>-)?)?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>e[-+]?[0-9]{1,3})?"
    r"(?: *(?:₱|php))?(?P<last_sign>-)?(?P<close> *\))?",
    re.IGNORECASE,
)
_ACCOUNTANTS_ZERO = re.compile(r"(?:₱|php) *-", re.IGNORECASE)
_SHAPES = {
    mark: re.compile(
        rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?P<group>[{group}' ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+"
    )
    for mark, group in ((".", ","), (",", "."))
}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u2009": " "})


def parse_number(text: str) -> Decimal:
    """Return the number in text such as "₱1,234.50" or "(12.00)". The decimal mark is a point."""
    return Decimal(text) if _BARE.fullmatch(text) else read_number(tidy(text), choose_mark=_point_only)


def _point_only(text: str, marks: tuple[str, ...]) -> str:
    if "." not in marks:
        raise ValueError(f"{quoted(text)} is not a number. Use a point for decimals, as in 1,234.50.")
    return "."


def read_number(text: str, *, choose_mark: Callable[[str, tuple[str, ...]], str]) -> Decimal:
    """Return the number, asking `choose_mark` whenever it could have a decimal comma."""
    values = readings(text)
    if not values:
        raise ValueError(f"{quoted(text)} is not a number.")
    plain = "." in values and values.get(",", values["."]) == values["."]
    return within_reason(values["." if plain else choose_mark(text, tuple(values))])


def readings(text: str) -> dict[str, Decimal]:
    """Return what the text means under each decimal mark that makes sense of it."""
    if _ACCOUNTANTS_ZERO.fullmatch(text):
        return {".": Decimal(0)}
    found = _DRESSED.fullmatch(text.translate(_TYPOGRAPHY)) if len(text) <= MAX_LENGTH else None
    if not found or bool(found["open"]) != bool(found["close"]):
        return {}
    signs = [found[name].strip() for name in ("open", "sign", "late_sign", "last_sign") if found[name]]
    if len(signs) > 1:
        return {}
    sign = "-" if signs and signs != ["+"] else ""
    return {
        mark: Decimal(sign + re.sub(f"[^0-9{mark}]", "", found["digits"]).replace(",", ".") + (found["exponent"] or ""))
        for mark, shape in _SHAPES.items()
        if shape.fullmatch(found["digits"])
    }


def within_reason(value: Decimal) -> Decimal:
    """Return the value without a positive exponent or a negative zero, unless it is absurd."""
    if not value.is_finite():
        raise ValueError(f"{quoted(value)} is not a number.")
    if value and value.adjusted() >= MAX_WHOLE_DIGITS:
        raise ValueError(f"{quoted(value)} is too large.")
    return Decimal(f"{value or value.copy_abs():f}")


def from_float(value: float) -> Decimal:
    """Return a workbook's number to the 15 digits that a spreadsheet keeps; the rest is binary noise."""
    return Decimal(f"{value:.15g}")
