"""One month's lines of the refund file. Customers have few different kWh figures, so each is worked out once."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress, count
from operator import itemgetter, mul

from core.sheets import csv_fields
from core.sheets.plain import in_last_places
from core.spool import Shelf
from nss.rules.flowback import MonthlySplit, Tally, tallies
from nss.tables.consumption import KWH_PLACES

CENTAVOS = [f"{centavos:02}\r\n" for centavos in range(100)]


class Figures:
    """A month's kWh figures as they were written, their weights, and how many customers have each."""

    def __init__(self, parts: Iterable[Sequence[str]], shelf: Shelf) -> None:
        self.total = 0
        self._shelf, self._places = shelf, []
        for tally in tallies(parts):
            weights = in_last_places(list(tally), KWH_PLACES)
            self.total += sum(map(mul, weights, tally.values()))
            self._places.append([shelf.put(array("q", each).tobytes()) for each in (weights, list(tally.values()))])
        self._texts = shelf.put("\n".join(tally).encode()) if len(self._places) == 1 else None

    def tallied(self) -> Iterator[Tally]:
        for weights, counts in self._places:
            yield zip(self._integers(weights), self._integers(counts), strict=True)

    def if_few(self) -> tuple[Sequence[str], Sequence[int], Sequence[int]] | None:
        """Return the figures, their weights and their counts, unless they are too many to hold."""
        weights, counts = self._places[0]
        return (
            (self._shelf.lines(self._texts), self._integers(weights), self._integers(counts)) if self._texts else None
        )

    def _integers(self, place: slice) -> Sequence[int]:
        return array("q", self._shelf.get(place))


class MonthlyLines:
    """Call `of` with all the month's customers in turn, in the order of their codes."""

    def __init__(self, period: str, figures: Figures, *, centavos: int) -> None:
        self._period = period
        self.centavos = 0  # what the lines add up to, once all are made
        self._split = MonthlySplit(centavos=centavos, total=figures.total, tallied=figures.tallied)
        self._endings: dict[str, str] = {}
        self._tied: dict[str, int] = {}
        if few := figures.if_few():
            texts, weights, counts = few
            shares = self._split.before_ties(weights)
            self._endings = dict(zip(texts, self._ends(shares), strict=True))
            self.centavos = sum(map(mul, shares, counts))
            self._tied = dict(compress(zip(texts, weights, strict=True), self._split.are_tied(weights)))

    def of(self, codes: Sequence[str], kwh: Sequence[str]) -> str:
        if self._endings:
            endings = _looked_up(kwh, self._endings)
            if self._split.has_ties_left:
                places = list(compress(count(), map(self._tied.__contains__, kwh)))
                weights = [self._tied[kwh[at]] for at in places]
                shares = self._split.take(weights)
                self.centavos += sum(shares) - sum(self._split.before_ties(weights))
                for at, ending in zip(places, self._ends(shares), strict=True):
                    endings[at] = ending
        else:
            shares = self._split.take(in_last_places(kwh, KWH_PLACES))
            self.centavos += sum(shares)
            endings = self._ends(shares)
        parts = [""] * (2 * len(codes))
        parts[::2], parts[1::2] = csv_fields(codes), endings
        return "".join(parts)

    def _ends(self, shares: Iterable[int]) -> list[str]:
        """Return all that follows the customer on each line."""
        middle = f",{self._period},"
        return [f"{middle}{each // 100}.{CENTAVOS[each % 100]}" for each in shares]


def _looked_up(keys: Sequence[str], table: Mapping[str, str]) -> list[str]:
    """The table outgrows the processor's cache. With the hashes ready, a tight loop waits for several at once."""
    hash(together := tuple(keys))
    return list(itemgetter(*together)(table)) if len(keys) > 1 else [table[key] for key in keys]
