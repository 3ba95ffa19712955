"""Spreadsheet formulas that know their own exact value.

The value is stored beside the formula, for viewers that do not recalculate. It comes from the formula itself and never
from the statement, so a difference shows in either kind of viewer.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from functools import reduce
from operator import add
from typing import Any, NamedTuple, TypeAlias

from core.money import CENTAVO, ZERO

Operand: TypeAlias = "Term | Decimal | int"

SUM, PRODUCT, ATOM = range(3)  # how tightly a term binds
LARGE_AMOUNT = 10**7
MOST_GUARD_PLACES = 12


class Term:
    """A formula, or part of one. A blank cell's value is None, which counts as zero in arithmetic."""

    __slots__ = ("binding", "text", "value")

    def __init__(self, text: str, value: Any, binding: int = ATOM) -> None:
        self.text, self.value, self.binding = text, value, binding

    @property
    def number(self) -> Decimal:
        return self.value or ZERO

    def _within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def __add__(self, other: Operand) -> "Term":
        right = term(other)
        return Term(f"{self.text}+{right.text}".replace("+-", "-"), self.number + right.number, SUM)

    def __sub__(self, other: Operand) -> "Term":
        right = term(other)
        return Term(f"{self.text}-{right._within(PRODUCT)}", self.number - right.number, SUM)

    def __mul__(self, other: Operand) -> "Term":
        right = term(other)
        return Term(f"{self._within(PRODUCT)}*{right._within(PRODUCT)}", self.number * right.number, PRODUCT)

    def __truediv__(self, other: Operand) -> "Term":
        right = term(other)
        return Term(f"{self._within(PRODUCT)}/{right._within(ATOM)}", self.number / right.number, PRODUCT)

    def __neg__(self) -> "Term":
        return Term(f"-{self._within(PRODUCT)}", -self.number, PRODUCT)

    def __abs__(self) -> "Term":
        return Term(f"ABS({self.text})", abs(self.number))


class Span(NamedTuple):
    """Consecutive cells of one column."""

    text: str
    values: Sequence[Any]

    @property
    def numbers(self) -> list[Decimal]:
        return [value or ZERO for value in self.values]


def term(operand: Operand) -> Term:
    return operand if isinstance(operand, Term) else Term(str(operand), Decimal(operand))


def added(terms: Iterable[Term]) -> Term:
    return reduce(add, terms) if (terms := list(terms)) else term(0)


def least(*operands: Operand) -> Term:
    terms = list(map(term, operands))
    return Term(f"MIN({_listed(terms)})", min(_unblank(terms), default=ZERO))


def most(*operands: Operand) -> Term:
    terms = list(map(term, operands))
    return Term(f"MAX({_listed(terms)})", max(_unblank(terms), default=ZERO))


def when(condition: Term, then: Operand, otherwise: Operand) -> Term:
    yes, no = term(then), term(otherwise)
    return Term(f"IF({condition.text},{yes.text},{no.text})", (yes if condition.value else no).number)


def is_positive(cell: Term) -> Term:
    return Term(f"{cell.text}>0", cell.number > 0)


def are_numbers(*cells: Term) -> Term:
    return Term(f"COUNT({_listed(cells)})={len(cells)}", all(cell.value is not None for cell in cells))


def is_filled(cell: Term) -> Term:
    return Term(f'{cell.text}<>""', bool(cell.value))


def is_yes(cell: Term) -> Term:
    return Term(f'{cell.text}="yes"', cell.value is True)


def total(span: Span) -> Term:
    return Term(f"SUM({span.text})", sum(span.numbers, ZERO))


def highest(span: Span) -> Term:
    return Term(f"MAX({span.text})", max((value for value in span.values if value is not None), default=ZERO))


def total_of_positive(span: Span) -> Term:
    return Term(f'SUMIF({span.text},">0")', sum((number for number in span.numbers if number > 0), ZERO))


def total_of_products(one: Span, other: Span) -> Term:
    products = (left * right for left, right in zip(one.numbers, other.numbers, strict=True))
    return Term(f"SUMPRODUCT({one.text},{other.text})", sum(products, ZERO))


def total_between(span: Span, dates: Span, first_date: date, last_date: date) -> Term:
    first, last = (f"DATE({day.year},{day.month},{day.day})" for day in (first_date, last_date))
    within = (number for number, day in zip(span.numbers, dates.values, strict=True) if first_date <= day <= last_date)
    return Term(f'SUMIFS({span.text},{dates.text},">="&{first},{dates.text},"<="&{last})', sum(within, ZERO))


def count_of_nonzero(span: Span) -> Term:
    return Term(f"SUMPRODUCT(--({span.text}<>0))", Decimal(sum(map(bool, span.values))))


def whole_centavos(amount: Term) -> Term:
    """Clear a sum of rounded amounts of what binary floating point adds to it."""
    return Term(f"ROUND({amount.text},2)", amount.number.quantize(CENTAVO, ROUND_HALF_UP))


def rounded(amount: Term) -> Term:
    """Round a line once, half away from zero (ruling G4)."""
    return _to_centavo("ROUND", amount, ROUND_HALF_UP)


def cut(amount: Term) -> Term:
    """Cut a share to the centavo (ruling G6)."""
    return _to_centavo("ROUNDDOWN", amount, ROUND_DOWN)


def _to_centavo(function: str, amount: Term, rounding: str) -> Term:
    """In binary, exactly half a centavo may come out a hair short, so the amount is first rounded to more places.

    These are few enough to absorb that error, and as many as it takes not to move an amount that is truly short.
    """
    exact = amount.number.quantize(CENTAVO, rounding)
    places = 4 if abs(amount.number) >= LARGE_AMOUNT else 6
    while places < MOST_GUARD_PLACES:
        if amount.number.quantize(Decimal(10) ** -places, ROUND_HALF_UP).quantize(CENTAVO, rounding) == exact:
            break
        places += 1
    return Term(f"{function}(ROUND({amount.text},{places}),2)", exact)


def _listed(terms: Iterable[Term]) -> str:
    return ",".join([each.text for each in terms])


def _unblank(terms: Iterable[Term]) -> list[Decimal]:
    return [each.value for each in terms if each.value is not None]
