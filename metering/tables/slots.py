"""Whose figure a row of interval data is, and for when. A file has few of either, so each is worked out once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from accounts.models import Participant
from core.loading import Loading
from core.loading.compact import Memo
from core.sheets import Batch

SLOT_BITS = 32


@dataclass(slots=True, eq=False)
class Slot:
    """An hour or a part of one. `text` is its fields as COPY takes them."""

    key: int
    day: date
    hour: int
    text: str


@dataclass(slots=True, eq=False)
class Series:
    """One meter's figures. Its key plus a slot's is the key of one figure."""

    key: int
    participant_id: int
    code: str
    meter: str
    text: str


def new_slots() -> Memo[tuple[date, int, *tuple[int, ...]], Slot]:
    """Return a file's slots by date, hour and whatever else tells them apart, numbered as they come."""
    slots: Memo[tuple[date, int, *tuple[int, ...]], Slot]
    slots = Memo(lambda fields: Slot(len(slots), fields[0], fields[1], "\t".join(map(str, fields))))
    return slots


def keys_of(batch: Batch) -> list[int]:
    return [series.key + slot.key for series, slot in zip(batch.columns["series"], batch.columns["slot"], strict=True)]


def with_series(loading: Loading, batches: Iterable[Batch]) -> Iterable[Batch]:
    """Add the column `series` from `participant` and `meter`, leaving out with a fault the rows of unknown codes."""
    known: Mapping[str, tuple[int, str]] = {
        code.upper(): (pk, code) for pk, code in Participant.objects.values_list("pk", "code")
    }

    def new_series(key: tuple[str, str]) -> Series:
        (pk, code), meter = known[key[0]], str(key[1])
        return Series(len(series) << SLOT_BITS, pk, code, meter, f"{pk}\t{meter}")

    def named(batch: Batch) -> Batch:
        batch = loading.among(batch, "participant", known, "participant")
        return batch.having(series=series.of(zip(batch.columns["participant"], batch.columns["meter"], strict=True)))

    series = Memo(new_series)
    return map(named, batches)
