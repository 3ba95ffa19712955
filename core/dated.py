"""Dated settings: a calculation uses the value in force on the day it concerns."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from core.hours import Period, days
from core.models import Setting
from core.sheets import parse_number


def _one_of(*options: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in options:
            raise ValueError(f"'{text}' is not {' or '.join(options)}.")
        return text.lower()

    return parse


def _amount(text: str) -> Decimal:
    number = parse_number(text)
    if number < 0:
        raise ValueError(f"'{text}' is below zero.")
    return number


def _per_cent(text: str) -> Decimal:
    return _amount(text.removesuffix("%"))


def _count(text: str) -> int:
    number = _amount(text)
    if number != int(number):
        raise ValueError(f"'{text}' is not a whole number.")
    return int(number)


def _time(text: str) -> time:
    try:
        return time.fromisoformat(text.zfill(5))
    except ValueError:
        raise ValueError(f"'{text}' is not a time such as 15:00.") from None


def _period(text: str) -> Period:
    try:
        return Period.parse(text[:7])
    except ValueError:
        raise ValueError(f"'{text}' is not a billing period such as 2026-03.") from None


@dataclass(frozen=True)
class Definition:
    name: str
    meaning: str
    parse: Callable[[str], Any]
    default: str | None = None


DEFINITIONS = {
    definition.name: definition
    for definition in (
        Definition(
            "auction_when_full",
            "At the first bid that does not fit: stop awarding (stop), or pass over it and go on (skip)",
            _one_of("stop", "skip"),
            "stop",
        ),
        Definition("eodps_penalty_pct", "Penalty interest on an overdue E-ODPS bill, per cent a year", _per_cent),
        Definition("banking_close", "When banking hours end", _time, "15:00"),
        Definition("bsp_lending_pct", "The Bangko Sentral's lending rate, per cent a year", _per_cent),
        Definition("tbill_91_pct", "The 91-day Treasury bill rate, per cent a year", _per_cent),
        Definition("declaration_loss_warning_pct", "IMEM: a declared loss above this is a warning", _per_cent, "10"),
        Definition("imem_fee_php_per_mwh", "IMEM: the market fee, PHP/MWh", _amount),
        Definition("prudential_price_php_per_mwh", "IMEM: the price assumed for a first exposure, PHP/MWh", _amount),
        Definition("replenish_business_days", "IMEM: business days to replenish drawn security", _count, "2"),
        Definition("hourly_gpi_from", "WESM: the first period with an hourly Generation Price Index", _period),
    )
}


def value_on(name: str, day: date) -> Any:
    """Return the value in force on a day, the default if none was set, and None if there is no default either."""
    return values_between(name, day, day)[day]


def values_between(name: str, first_date: date, last_date: date) -> dict[date, Any]:
    """Return `value_on` for each day of a range, in one query."""
    definition = DEFINITIONS[name]
    rows = Setting.objects.filter(name=name, from_date__lte=last_date).order_by("-from_date", "-id")
    changes = list(rows.values_list("from_date", "value"))
    texts = {
        day: next((text for from_date, text in changes if from_date <= day), definition.default)
        for day in days(first_date, last_date)
    }
    return {day: None if text is None else definition.parse(text) for day, text in texts.items()}


def set_value(*, name: str, from_date: date, value: str, now: datetime) -> bool:
    """Record a value and say whether that changed anything. Raises ValueError for one that the setting cannot take."""
    tidy = str(DEFINITIONS[name].parse(value.strip()))
    latest = Setting.objects.filter(name=name, from_date=from_date).order_by("id").last()
    if latest and latest.value == tidy:
        return False
    Setting.objects.create(name=name, from_date=from_date, value=tidy, recorded_at=now)
    return True
