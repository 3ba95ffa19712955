"""Dates, times and months as people and spreadsheets write them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from typing import Literal

from core.hours import MANILA
from core.sheets.faults import quoted

DateOrder = Literal["day_first", "month_first"]
# Given a date's text and the orders in which it is a real date, returns the order to read it in.
ChooseOrder = Callable[[str, tuple[DateOrder, ...]], DateOrder]

YEARS = range(1900, 3000)
EXCEL_EPOCH = datetime(1899, 12, 30, tzinfo=MANILA)
EXCEL_SERIALS = range(32_874, 73_051)  # 1990 to 2099: any other bare number is more likely a mistake than a date.
MAX_LENGTH = 80

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {"sept": 9} | {key: at for at, name in enumerate(_MONTH_NAMES.split(), start=1) for key in (name, name[:3])}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_CLOCK = re.compile(
    r"(?P<date>.+?)(?:,? at |,? |t)(?P<hour>\d{1,2})"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|pht|phst)?"
    r"(?: ?(?P<sign>[-+])(?P<offset_hours>\d\d?)(?::?(?P<offset_minutes>[0-5]\d))?)?",
    re.ASCII,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d{4}|\d\d)", re.ASCII)
_NAMED_DAYS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]+)[-/., ]*(?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]+)[-/. ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/., ]+(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[-/. ]*(?P<month>[a-z]+)[-/. ]*(?P<day>\d\d?)",
    )
]
_PERIODS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/ ](?P<month>\d\d?|[a-z]+)",
        r"(?P<year>\d{4})\.?(?P<month>\d\d)",
        r"(?P<month>\d\d?)[-/. ](?P<year>\d{4})",
        r"(?P<month>[a-z]+)[-/.,' ]*(?P<year>\d{4}|\d\d)",
    )
]
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?", re.ASCII)
# A month by itself. With a day beside it, it may be the date of printing.
_STATED_MONTHS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?<![\d/.])(?<!\d[- ])(?P<year>20\d\d)[- ](?P<month>\d\d)(?![-/. ]?\d)",
        r"(?<![a-z\d])(?<!\d[-/. ])(?<!\d(?:st|nd|rd|th) )(?P<month>[a-z]{3,9})[-, ]*(?P<year>20\d\d)(?![-/. ]?\d)",
    )
]


def parse_moment(text: str, *, choose_order: ChooseOrder) -> datetime:
    """Return the instant in Manila time. A bare date is its midnight, and 24:00 is the next day's."""
    plain = _plain(text)
    if (serial := _SERIAL.fullmatch(plain)) and is_serial(plain):
        return _from_serial(serial[1], serial[2] or "0")
    clock = _CLOCK.fullmatch(plain)
    day = _day(clock["date"] if clock else plain, text, choose_order)
    if not clock:
        return datetime.combine(day, time(), MANILA)
    try:
        return (datetime.combine(day, time(), _zone(clock)) + _since_midnight(clock)).astimezone(MANILA)
    except ValueError:
        raise ValueError(f"{quoted(text)} has no valid time of day. Write it as 2026-06-25 14:30.") from None


def parse_day(text: str, *, choose_order: ChooseOrder) -> date:
    """Return the date. Midnight may follow it, as spreadsheets add that, but no other time."""
    moment = parse_moment(text, choose_order=choose_order)
    if moment.time() != time() or " 24:" in text.replace("T", " "):
        raise ValueError(f"{quoted(text)} has a time of day. Give the date alone, as 2026-06-25.")
    return moment.date()


def parse_clock(text: str) -> timedelta:
    """Return a time of day, from 00:00 to 24:00, as the time since midnight."""
    if text == "1900-01-01":  # what a workbook makes of 24:00
        return timedelta(days=1)
    clock = _CLOCK.fullmatch(f"- {_plain(text)}")
    if clock and clock["date"] == "-" and not (clock["zone"] or clock["sign"]):
        with suppress(ValueError):
            return _since_midnight(clock)
    raise ValueError(f"{quoted(text)} is not a time of day. Write it as 14:30.")


def is_serial(text: str) -> bool:
    """Say whether a bare number can be Excel's count of days."""
    return bool((serial := _SERIAL.fullmatch(text)) and int(serial[1]) in EXCEL_SERIALS)


def month_named_in(texts: Iterable[str]) -> str:
    """Return "YYYY-MM" if the texts name exactly one month, as "Readings for June 2026" does; or else nothing."""
    found = (
        each for text in texts for form in _STATED_MONTHS for each in form.finditer(text.lower().replace("_", " "))
    )
    months = {f"{day:%Y-%m}" for each in found if (day := _real_date(each["year"], each["month"], "1"))}
    return months.pop() if len(months) == 1 else ""


def parse_period(text: str) -> str:
    """Return "YYYY-MM". A spreadsheet turns a month into its first day, so that day is taken too."""
    plain = _plain(text)
    for pattern in _PERIODS:
        if (found := pattern.fullmatch(plain)) and (day := _real_date(found["year"], found["month"], "1")):
            return f"{day:%Y-%m}"
    for order in ("month_first", "day_first"):
        with suppress(ValueError):
            day = parse_day(text, choose_order=fixed_order(order))
            if day.day == 1:
                return f"{day:%Y-%m}"
    raise ValueError(f"{quoted(text)} is not a month. Write it as 2026-06.")


def fixed_order(order: DateOrder) -> ChooseOrder:
    def choose(text: str, possible: tuple[DateOrder, ...]) -> DateOrder:
        if order not in possible:
            raise ValueError(f"{quoted(text)} is not a date with the {order.replace('_', ' ')}.")
        return order

    return choose


def possible_days(text: str) -> dict[DateOrder, date]:
    """Return the date that text like 25/06/2026 09:00 is in each possible order; none for any other form."""
    plain = _plain(text)
    clock = _CLOCK.fullmatch(plain)
    return _by_order(clock["date"] if clock else plain)


def _plain(text: str) -> str:
    return _WEEKDAY.sub("", " ".join(text.lower().split())) if len(text) <= MAX_LENGTH else ""


def _day(plain: str, text: str, choose_order: ChooseOrder) -> date:
    if (found := _YEAR_FIRST.fullmatch(plain)) and (day := _real_date(*filter(None, found.groups()))):
        return day
    if days := _by_order(plain):
        if len(days) == 2 and days["day_first"] == days["month_first"]:
            return days["day_first"]
        return days[choose_order(text, tuple(days))]
    for pattern in _NAMED_DAYS:
        if (found := pattern.fullmatch(plain)) and (day := _real_date(**found.groupdict())):
            return day
    if plain.startswith("9999-"):  # what other systems write for "no end"
        raise ValueError(f"{quoted(text)} is too far ahead. Give a date no later than {YEARS[-1]}-12-31.")
    raise ValueError(f"{quoted(text)} is not a date. Write it as 2026-06-25.")


def _by_order(plain: str) -> dict[DateOrder, date]:
    if not (found := _YEAR_LAST.fullmatch(plain)):
        return {}
    first, second, year = found.groups()
    days: dict[DateOrder, date | None] = {
        "day_first": _real_date(year, second, first),
        "month_first": _real_date(year, first, second),
    }
    return {order: day for order, day in days.items() if day}


def _real_date(year: str, month: str, day: str) -> date | None:
    full_year = int(year) + (2000 if len(year) == 2 else 0)
    try:
        return date(full_year, _MONTHS.get(month) or int(month), int(day)) if full_year in YEARS else None
    except ValueError:
        return None


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    microsecond = int((clock["fraction"] or "").ljust(6, "0")[:6])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second, microseconds=microsecond)
    if minute > 59 or second > 59 or elapsed > timedelta(days=1):
        raise ValueError
    return elapsed


def _zone(clock: re.Match[str]) -> tzinfo:
    if not clock["sign"]:
        return timezone(timedelta()) if clock["zone"] in ("z", "utc", "gmt") else MANILA
    offset = timedelta(hours=int(clock["offset_hours"]), minutes=int(clock["offset_minutes"] or 0))
    return timezone(-offset if clock["sign"] == "-" else offset)


def _from_serial(days: str, fraction: str) -> datetime:
    """Read Excel's count of days. It takes nine decimals to carry a millisecond."""
    seconds = round(Decimal(f"0.{fraction}") * 86_400, 3 if len(fraction) >= 9 else 0)
    return EXCEL_EPOCH + timedelta(days=int(days), milliseconds=int(seconds * 1000))
