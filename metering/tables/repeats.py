"""Readings that one file gives twice."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from core.hours import format_day
from core.loading import Loading, Report
from core.loading.compact import Places
from core.money import plain
from core.sheets import Batch
from metering.tables.arrival import in_microseconds
from metering.tables.slots import keys_of

KWH_PLACES = 6


def as_kwh(millionths: int) -> Decimal:
    return Decimal(millionths).scaleb(-KWH_PLACES)


def without_repeats(loading: Loading, batches: Iterable[Batch], *, hours_are_columns: bool) -> Iterator[Batch]:
    """A row that repeats another is left out; one that contradicts it is a fault, as nothing says which is right.

    A row with another `received_at` does neither: it is a correction.
    """
    firsts, repeated = _Firsts(is_stated="received_at" in loading.sheet.present), Report()
    for batch in batches:
        earlier = firsts.note(batch)
        for at, (first_row, first_kwh) in earlier.items():
            number = batch.numbers[at]
            series, slot, kwh = (batch.columns[name][at] for name in ("series", "slot", "kwh"))
            if kwh == first_kwh and repeated.is_full_of_warnings:
                continue
            what = f"{series.code}'s {series.meter} meter in hour {slot.hour} of {format_day(slot.day)}"
            if kwh == first_kwh:
                repeated.warn(f"Row {number} repeats row {first_row} ({what}) and was left out.")
            else:
                column = str(slot.hour) if hours_are_columns else "kwh"
                cause = f"row {first_row} gives {plain(as_kwh(first_kwh))} for {what}. Keep one of the two."
                loading.sheet.fault(number, column, cause)
        yield batch.where([at not in earlier for at in range(len(batch.numbers))]) if earlier else batch
    for warning in repeated.warnings:
        loading.report.warn(warning)


class _Firsts:
    """The row and the kWh that first gave each reading. Only corrections take more than a place in an array."""

    def __init__(self, *, is_stated: bool) -> None:
        self._places = Places()
        self._rows, self._kwh = self._places.new_array("I"), self._places.new_array("q")
        self._stated = self._places.new_array("q") if is_stated else None
        self._corrections: dict[tuple[int, int], tuple[int, int]] = {}

    def note(self, batch: Batch) -> dict[int, tuple[int, int]]:
        """Return the earlier row and its kWh for each row, by its place in the batch, that is not the first."""
        rows, figures, stated, earlier = self._rows, self._kwh, self._stated, {}
        places = self._places.of(keys_of(batch))
        times = in_microseconds(batch.columns["received_at"]) if stated is not None else []
        for at, (place, number, kwh) in enumerate(zip(places, batch.numbers, batch.columns["kwh"], strict=True)):
            if not rows[place]:
                rows[place], figures[place] = number, kwh
                if stated is not None:
                    stated[place] = times[at]
            elif stated is None or stated[place] == times[at]:
                earlier[at] = rows[place], figures[place]
            elif (first := self._corrections.setdefault((place, times[at]), (number, kwh)))[0] != number:
                earlier[at] = first
        return earlier
