"""How far a billing duty has come."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from core.batches import Item
from core.progress import report, reports

PREFIX = "billing"


class Progress(NamedTuple):
    title: str
    done: int
    total: int


def reporting(title: str, batches: Sequence[list[Item]]) -> Iterator[list[Item]]:
    """Yield each batch, after saying how far the work is. Work of one batch is too short to need it.

    The title has room for 40 characters.
    """
    done, total = 0, sum(map(len, batches))
    for batch in batches:
        if len(batches) > 1:
            report(PREFIX, done, total, title)
        yield batch
        done += len(batch)


def under_way() -> list[Progress]:
    return [Progress(title, int(done), int(total)) for done, total, title in reports(PREFIX)]
