"""Column types and the append-only trigger that all models share."""

import json
from decimal import Decimal
from typing import Any

import pgtrigger
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from core.money import plain

MONEY: dict[str, Any] = {"max_digits": 18, "decimal_places": 2}
PRICE: dict[str, Any] = {"max_digits": 12, "decimal_places": 4}
POWER: dict[str, Any] = {"max_digits": 15, "decimal_places": 3}
ENERGY: dict[str, Any] = {"max_digits": 20, "decimal_places": 6}


def append_only() -> pgtrigger.Trigger:
    """Have PostgreSQL refuse to change or delete a row. A correction is a new row."""
    return pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)


def valid_hour(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(name=name, condition=models.Q(hour__range=(1, 24)))


class ExactEncoder(DjangoJSONEncoder):
    """Stores decimals in JSON as plain strings, never as floats or with an exponent."""

    def default(self, o: Any) -> Any:
        return plain(o) if isinstance(o, Decimal) else super().default(o)


json_text = json.JSONEncoder(default=str, ensure_ascii=False, check_circular=False, separators=(",", ":")).encode


def as_json(value: Any) -> Any:
    """Return a value as it will read back from a JSON column."""
    return json.loads(json.dumps(value, cls=ExactEncoder))
