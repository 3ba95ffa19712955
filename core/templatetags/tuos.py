"""How amounts, quantities and times are written on pages and in PDFs.

Every filter takes the value itself or its text, as stored in JSON. A missing value is a dash; text that is not
a number or a date is shown as it is.
"""

import re
from collections.abc import Callable
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal, InvalidOperation, localcontext
from typing import TypeVar

from django import template
from django.utils.dateformat import format as format_date
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString

from core.hours import MANILA
from core.money import MINUS, format_peso, format_quantity

register = template.Library()

MISSING = "—"
TONES = ("good", "warn", "bad", "info", "neutral")

Parsed = TypeVar("Parsed")


def _number(value: object) -> Decimal:
    number = Decimal(str(value))
    if not number.is_finite():
        raise ValueError(f"{value} is not a finite number")
    return number


def _in_manila(value: object) -> date:
    """Return a date as it is, and a time as Manila's clocks show it; a time without a zone is Manila's already."""
    if not isinstance(value, date):
        text = str(value)
        value = date.fromisoformat(text) if len(text) <= len("2026-06-03") else datetime.fromisoformat(text)
    return value.astimezone(MANILA) if isinstance(value, datetime) and value.tzinfo else value


def _write(value: object, parse: Callable[[object], Parsed], words: Callable[[Parsed], str]) -> str:
    if value is None or value == "":
        return MISSING
    try:
        parsed = parse(value)
    except (ValueError, InvalidOperation):
        return str(value)
    return words(parsed)


def _write_time(value: object, time_format: Callable[[datetime], str]) -> str:
    return _write(
        value,
        _in_manila,
        lambda when: format_date(when, time_format(when) if isinstance(when, datetime) else "j M Y"),
    )


@register.filter
def peso(value: object) -> str:
    return _write(value, _number, format_peso)


@register.filter
def peso_abs(value: object) -> str:
    return _write(value, _number, lambda amount: format_peso(abs(amount)))


@register.filter
def due_words(value: object) -> str:
    """Say which way an amount goes, from the participant's side."""
    return _write(
        value,
        _number,
        lambda amount: "due from you" if amount < 0 else "payable to you" if amount > 0 else "nothing due",
    )


@register.filter
def price(value: object) -> str:
    with localcontext(rounding=ROUND_HALF_UP):
        return _write(value, _number, lambda number: f"{number:z,.4f}".replace("-", MINUS))


@register.filter
def quantity(value: object) -> str:
    return _write(value, _number, lambda number: format_quantity(number).replace("-", MINUS))


@register.filter
def mwh(value: object) -> str:
    """Write a quantity with at least three decimals, so that a column lines up. No digit is lost."""

    def padded(number: Decimal) -> str:
        whole, _, decimals = quantity(number).partition(".")
        return f"{whole}.{decimals:0<3}"

    return _write(value, _number, padded)


@register.filter
def hour_span(value: object) -> str:
    """Write an hour, numbered by its end, as the span it covers."""
    return _write(value, lambda text: int(str(text)), lambda hour: f"{hour - 1:02}:00\N{EN DASH}{hour:02}:00")


@register.filter
def day(value: object) -> str:
    return _write(value, _in_manila, lambda when: format_date(when, "j M Y"))


@register.filter
def weekday(value: object) -> str:
    return _write(value, _in_manila, lambda when: format_date(when, "D j M"))


@register.filter
def moment(value: object) -> str:
    return _write_time(value, lambda when: "j M Y, H:i")


@register.filter
def moment_exact(value: object) -> str:
    return _write_time(value, lambda when: "j M Y, H:i:s.u" if when.microsecond else "j M Y, H:i:s")


@register.filter
def clock_time(value: object) -> str:
    return _write_time(value, lambda when: "H:i:s")


@register.simple_tag
def badge(label: object, tone: str = "neutral") -> SafeString:
    return format_html('<span class="badge {}">{}</span>', tone if tone in TONES else "neutral", label)


@register.filter
def keep_signs(text: str) -> SafeString:
    """Keep a minus sign in running text on the line of its amount, which would otherwise read as positive."""
    return SafeString(re.sub(rf"{MINUS}₱[\d,.]*\d", r'<span class="nowrap">\g<0></span>', conditional_escape(text)))
