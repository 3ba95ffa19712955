"""The kinds of column a table can have, and the layouts made of them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from decimal import Context, Decimal
from functools import partial
from typing import Any, Literal, TypedDict, Unpack

from core.sheets import dates, numbers, plain
from core.sheets.cells import Cell
from core.sheets.conventions import Conventions
from core.sheets.faults import quoted

MAX_CODE_LENGTH = 40
FLOAT_NOISE = Decimal("1e-9")  # What a spreadsheet's subtraction leaves behind, as in 1000.1 - 1000.

Bound = Decimal | int | str | None
Evidence = Literal["dates", "numbers", "hours"]
Parser = Callable[[Cell, Conventions], Any]
PlainParser = Callable[[Sequence[Any], Conventions], Sequence[Any] | None]

_EXACT = Context(prec=100)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)
_GUARDED_DIGITS = re.compile(r"'[0-9]+")
_HOUR_SPAN = re.compile(r"(\d\d?):00 ?(?:[-\u2013]|to) ?(\d\d?):00", re.ASCII)
_ON_THE_HOUR = re.compile(r"(\d\d?):00(?::00)?", re.ASCII)
_YES_NO = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)


@dataclass(frozen=True)
class Column:
    """One column. `required` says that its heading must be there, `blank` that its cells may be empty.

    `parse_plain` does for many texts at once what `parse` does for each, or returns None if one needs a closer look.
    """

    name: str
    kind: str
    parse: Parser = field(repr=False, compare=False)
    required: bool = True
    blank: bool = False
    default: Any = None
    aliases: tuple[str, ...] = ()
    help: str = ""
    example: str = ""
    evidence: Evidence | None = field(default=None, repr=False)
    parse_plain: PlainParser | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Layout:
    """One form of a table."""

    name: str
    columns: tuple[Column, ...]


class Options(TypedDict, total=False):
    """What every factory takes. An `optional` column may be absent; `default` stands for a blank or absent cell."""

    optional: bool
    blank: bool
    default: Any
    aliases: Sequence[str]
    help: str
    example: str


def text(name: str, max_length: int = 200, **options: Unpack[Options]) -> Column:
    def parse(cell: Cell, _: Conventions) -> str:
        return _short_text(cell, max_length).replace("\r\n", "\n")

    return _column(name, "text", parse, options)


def code(name: str, *, keep_case: bool = False, **options: Unpack[Options]) -> Column:
    """A code in capitals. `keep_case` is for another system's codes, which must go back to it as they came."""

    def parse(cell: Cell, _: Conventions) -> str:
        value = _short_text(cell, MAX_CODE_LENGTH).upper()
        if not value.isprintable():
            raise ValueError(f"{quoted(cell)} holds a line break or an invisible character.")
        return _short_text(cell if keep_case else value, MAX_CODE_LENGTH)

    parse_plain = partial(plain.codes, max_length=MAX_CODE_LENGTH, keep_case=keep_case)
    return replace(_column(name, "code", parse, options), parse_plain=parse_plain)


def choice(name: str, options: Iterable[str], **keywords: Unpack[Options]) -> Column:
    spelled = {_choice_key(option): option for option in options}
    listed = ", ".join(spelled.values())

    def parse(cell: Cell, _: Conventions) -> str:
        if (key := _choice_key(str(cell))) not in spelled:
            raise ValueError(f"{quoted(cell)} is not one of: {listed}.")
        return spelled[key]

    return _column(name, f"one of: {listed}", parse, keywords)


def number(
    name: str,
    places: int = 6,
    minimum: Bound = None,
    maximum: Bound = None,
    *,
    fractional: bool = False,
    **options: Unpack[Options],
) -> Column:
    """A Decimal with exactly `places` decimals. In a column named `..._pct`, 5% is 5.

    `fractional` is for quantities written to three decimals, such as MWh: 8.245 then has a decimal point even between
    semicolons, unless the file has decimal commas.
    """
    parse = _number_parser(places, minimum, maximum, fractional=fractional, percent=name.endswith("_pct"))
    kind = f"number with up to {places} decimals" if places else "whole number"
    return _column(name, kind + _range(minimum, maximum), parse, options, evidence="numbers")


def scaled(name: str, places: int, whole_digits: int, **options: Unpack[Options]) -> Column:
    """A number from zero up, as an integer count of its last decimal place: with 3 places, 1.5 is 1500."""
    column = number(name, places, minimum=0, maximum=10**whole_digits, **options)
    return replace(
        column,
        parse=lambda cell, file: int(column.parse(cell, file).scaleb(places)),
        parse_plain=partial(plain.scaled, places=places, whole_digits=whole_digits),
    )


def numeral(
    name: str,
    places: int,
    whole_digits: int,
    *,
    signed: bool = True,
    fractional: bool = False,
    **options: Unpack[Options],
) -> Column:
    """A number as plain text, such as -12.5, for figures that are too many to be worth a Decimal each."""
    most = 10**whole_digits
    column = number(name, places, -most if signed else 0, most, fractional=fractional, **options)
    return replace(
        column,
        parse=lambda cell, file: f"{column.parse(cell, file):f}",
        parse_plain=partial(plain.numerals, places=places, whole_digits=whole_digits, signed=signed),
    )


def integer(name: str, minimum: Bound = None, maximum: Bound = None, **options: Unpack[Options]) -> Column:
    parse = _number_parser(0, minimum, maximum, percent=name.endswith("_pct"))
    kind = "whole number" + _range(minimum, maximum)
    return _column(name, kind, lambda cell, file: int(parse(cell, file)), options, evidence="numbers")


def hour(name: str, **options: Unpack[Options]) -> Column:
    """1 to 24, or its span as 09:00-10:00, or its end as 10:00 where the file shows that its times are ends."""

    def parse(cell: Cell, file: Conventions) -> int:
        values: set[Decimal | int] = set(numbers.readings(str(cell)).values())
        if (span := _HOUR_SPAN.fullmatch(str(cell))) and int(span[2]) in (int(span[1]) + 1, int(span[1]) - 23):
            values = {int(span[1]) + 1}
        elif time := _ON_THE_HOUR.fullmatch(str(cell)):
            if not file.clocks_end_hours:
                raise ValueError(f"{quoted(cell)} could start or end its hour. Give 1 to 24; hour 1 ends at 01:00.")
            values = {int(time[1])}
        hours = [hour for hour in range(1, 25) if hour in values]
        if not hours:
            raise ValueError(f"{quoted(cell)} is not an hour from 1 to 24. Hour 1 ends at 01:00.")
        return hours[0]

    return _column(name, "hour, 1 to 24", parse, options, evidence="hours")


def clock(name: str, **options: Unpack[Options]) -> Column:
    """The time since midnight. A bare 0 to 24 is that many hours."""

    def parse(cell: Cell, _: Conventions) -> timedelta:
        return dates.parse_clock(f"{cell}:00" if str(cell).isdecimal() else str(cell))

    return _column(name, "time of day", parse, options)


def day(name: str, **options: Unpack[Options]) -> Column:
    def parse(cell: Cell, file: Conventions) -> date:
        return dates.parse_day(str(cell), choose_order=file.choose_order)

    return _column(name, "date", parse, options, evidence="dates")


def moment(name: str, month_first: bool = False, **options: Unpack[Options]) -> Column:
    """An aware datetime in Manila time. `month_first` is for files whose publisher fixes the order."""
    fixed = dates.fixed_order("month_first") if month_first else None

    def parse(cell: Cell, file: Conventions) -> datetime:
        return dates.parse_moment(str(cell), choose_order=fixed or file.choose_order)

    return _column(name, "date and time", parse, options, evidence=None if month_first else "dates")


def period(name: str, **options: Unpack[Options]) -> Column:
    return _column(name, "month", lambda cell, _: dates.parse_period(str(cell)), options)


def yes_no(name: str, **options: Unpack[Options]) -> Column:
    def parse(cell: Cell, _: Conventions) -> bool:
        if (key := str(cell).lower()) not in _YES_NO:
            raise ValueError(f"{quoted(cell)} is not yes or no.")
        return _YES_NO[key]

    return _column(name, "yes or no", parse, options)


def _column(name: str, kind: str, parse: Parser, options: Options, evidence: Evidence | None = None) -> Column:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"Column {name} got unknown options: {', '.join(sorted(unknown))}")
    optional = options.get("optional", False)
    return Column(
        name=name,
        kind=kind,
        parse=parse,
        required=not optional,
        blank=optional or options.get("blank", False),
        default=options.get("default"),
        aliases=tuple(options.get("aliases", ())),
        help=options.get("help", ""),
        example=options.get("example", ""),
        evidence=evidence,
    )


def _short_text(cell: Cell, max_length: int) -> str:
    value = cell if isinstance(cell, str) else f"{cell:f}"
    if _SHORTENED.fullmatch(value) or (isinstance(cell, Decimal) and cell.adjusted() >= numbers.MAX_WHOLE_DIGITS):
        raise ValueError(f"{quoted(cell)} has lost digits in a spreadsheet. Format it as text and type it again.")
    if _GUARDED_DIGITS.fullmatch(value):  # typed to keep the zeros of 0042
        value = value[1:]
    if len(value) > max_length:
        raise ValueError(f"{quoted(value)} is longer than {max_length} characters.")
    if _CONTROL.search(value):
        raise ValueError(f"{quoted(value)} holds a control character. Type it again.")
    return value


def _choice_key(option: str) -> str:
    return re.sub(r"[\s_\-\u2013]", "", option.casefold())


def _range(minimum: Bound, maximum: Bound) -> str:
    if minimum is None:
        return "" if maximum is None else f", at most {maximum}"
    return f", at least {minimum}" if maximum is None else f", {minimum} to {maximum}"


def _number_parser(places: int, minimum: Bound, maximum: Bound, *, percent: bool, fractional: bool = False) -> Parser:
    step = Decimal(1).scaleb(-places)
    lowest, highest = (None if bound is None else Decimal(str(bound)) for bound in (minimum, maximum))
    is_plain = re.compile(rf"-?[0-9]{{1,{numbers.MAX_WHOLE_DIGITS}}}(?:\.[0-9]+)?").fullmatch

    def may_be_thousands(value: Decimal) -> bool:
        return not fractional and (lowest is None or value >= lowest) and (highest is None or value <= highest)

    def parse(cell: Cell, file: Conventions) -> Decimal:
        if not isinstance(cell, str):
            value = numbers.within_reason(cell)
        elif is_plain(cell) and (file.point_is_certain or cell[-4:-3] != "."):
            value = Decimal(cell)
        elif cell.endswith("%") and not percent:
            raise ValueError(f"{quoted(cell)} is a percentage, but this column takes a plain number.")
        elif cell.lstrip("-(").startswith("?") and (lowest is None or lowest < 0):
            raise ValueError(f"{quoted(cell)} has lost a ₱ or a minus sign in saving. Save the file as CSV UTF-8.")
        else:
            digits = cell.removesuffix("%").rstrip() or cell
            if digits.startswith("?"):  # Windows-1252 has no ₱, and this column no minus sign.
                digits = f"₱{digits[1:]}"
            choose_mark = partial(file.choose_mark, places=places, may_be_thousands=may_be_thousands)
            value = numbers.read_number(digits, choose_mark=choose_mark)
        result = value.quantize(step, None, _EXACT)
        if result != value and (isinstance(cell, str) or abs(result - value) >= FLOAT_NOISE):
            excess = f"has more than {places} decimal{'s' * (places > 1)}" if places else "is not a whole number"
            raise ValueError(f"{quoted(cell)} {excess}.")
        if lowest is not None and result < lowest:
            raise ValueError(f"{quoted(cell)} is less than {lowest:,f}, the least allowed.")
        if highest is not None and result > highest:
            raise ValueError(f"{quoted(cell)} is more than {highest:,f}, the most allowed.")
        return result or result.copy_abs()

    return parse
