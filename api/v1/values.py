"""How numbers, dates and times are written. No number with decimals is ever a float, on its way in or out."""

import re
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, WithJsonSchema

from core.hours import MANILA
from core.money import plain
from core.web import YEARS


class Answer(BaseModel):
    model_config = ConfigDict(from_attributes=True)


def _written(places: int) -> PlainSerializer:
    """Write at least so many decimals, and never round."""
    return PlainSerializer(lambda number: f"{number + 0:.{max(places, len(plain(number).partition('.')[2]))}f}")


def _text(example: str, **keywords: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "examples": [example], **keywords})


def among(choices: type[Enum]) -> WithJsonSchema:
    """List an enumeration in place. Several are named Kind or Channel, and OpenAPI would keep only one of each."""
    return WithJsonSchema({"type": "string", "enum": [each.value for each in choices]})


def _reader(pattern: str, parse: Callable[[str], Any], expected: str) -> PlainValidator:
    def read(value: object) -> Any:
        if isinstance(value, str) and re.fullmatch(pattern, value):
            try:
                return parse(value)
            except ValueError:
                pass
        raise ValueError(f"Give {expected}.")

    return PlainValidator(read)


def _day(text: str) -> date:
    if (day := date.fromisoformat(text)).year not in YEARS:
        raise ValueError
    return day


def _moment(text: str) -> datetime:
    _day(text[:10])
    return datetime.fromisoformat(text.upper().replace(" ", "+"))  # a + that was not escaped arrives as a space


DECIMAL = r"^-?[0-9]+(\.[0-9]+)?$"
Money = Annotated[Decimal, _written(2), _text("-15000.00", pattern=DECIMAL)]
Price = Annotated[Decimal, _written(4), _text("4.4000", pattern=DECIMAL)]
Quantity = Annotated[Decimal, _written(0), _text("3000", pattern=DECIMAL)]
Moment = Annotated[
    datetime,
    PlainSerializer(lambda moment: moment.astimezone(MANILA).isoformat()),
    _text("2026-06-02T10:00:00+08:00", format="date-time"),
]

PRICE = r"^[0-9]{1,7}(\.[0-9]{1,4})?$"
KW = r"^[0-9]{1,11}(\.[0-9]{1,3})?$"
DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
MOMENT = DAY + r"[Tt][0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?([Zz]|[-+ ][0-9]{2}:[0-5][0-9])"
PERIOD = "^(199[0-9]|2[01][0-9]{2})-(0[1-9]|1[0-2])$"
IN_YEARS = f"in the years {YEARS[0]} to {YEARS[-1]}"

GivenPrice = Annotated[
    Decimal,
    _reader(PRICE, Decimal, 'a string of up to 7 digits and 4 decimals, in quotes, such as "5.2500"'),
    _text("5.2500", pattern=PRICE),
]
GivenKw = Annotated[
    Decimal,
    _reader(KW, Decimal, 'a string of up to 11 digits and 3 decimals, in quotes, such as "3000"'),
    _text("3000", pattern=KW),
]
GivenDate = Annotated[
    date, _reader(DAY, _day, f"a date {IN_YEARS}, such as 2026-06-03"), _text("2026-06-03", format="date")
]
GivenMoment = Annotated[
    datetime,
    _reader(MOMENT, _moment, f"a time {IN_YEARS} with its offset, such as 2026-06-02T10:00:00+08:00"),
    _text("2026-06-02T10:00:00+08:00", format="date-time"),
]
GivenPeriod = Annotated[
    str,
    _reader(PERIOD, str, "a billing period as the month it ends in, such as 2026-05"),
    _text("2026-05", pattern=PERIOD),
]
GivenCode = Annotated[
    str,
    _reader(r"[^\x00]{1,40}", str, "a code of up to 40 characters"),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": 40}),
]
