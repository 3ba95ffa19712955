"""A number together with where it came from."""

from decimal import Decimal
from typing import NamedTuple


class Figure(NamedTuple):
    value: Decimal
    upload_id: int | None = None
    row: int | None = None
