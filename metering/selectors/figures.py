"""A number together with where it came from."""

from decimal import Decimal
from typing import NamedTuple


class Figure(NamedTuple):
    value: Decimal
    upload_id: int | None = None
    row: int | None = None
    parts: tuple[tuple[int | None, int | None], ...] = ()  # of a sum of intervals: the upload and row of each
