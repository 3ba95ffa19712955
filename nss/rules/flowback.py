"""Ruling G6 for millions of customers (NSS Rules 5.2.2; ruling N5): `core.shares.split`, a part at a time.

A customer's exact share is centavos x weight / total. Everybody gets its whole part, and the centavos left over go to
the largest remainders. So it is enough to know the smallest remainder that still gets one, and how many of those do.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import compress, islice

from core.shares import split

MOST_TALLIED = 400_000
BITS_A_PASS = 12

Tally = Iterable[tuple[int, int]]  # each weight, and how many customers have it


def monthly_amounts(amount: Decimal, weights: Mapping[str, int]) -> dict[str, Decimal]:
    """Split the amount over the months by their total kWh."""
    shares = split(amount, {period: Decimal(weight) for period, weight in weights.items()})
    return {period: share.amount for period, share in shares.items()}


def tallies(figures: Iterable[Sequence[str]]) -> Iterator[Counter[str]]:
    """Count equal figures, starting afresh whenever the count has grown large."""
    tally: Counter[str] = Counter()
    for part in figures:
        if len(tally) > MOST_TALLIED:
            yield tally
            tally = Counter()
        tally.update(part)
    yield tally


class MonthlySplit:
    """One month's centavos. `tallied` gives all the month's weights on each call; they add up to `total`."""

    def __init__(self, *, centavos: int, total: int, tallied: Callable[[], Iterable[Tally]]) -> None:
        if centavos and not total:
            raise ValueError("An amount cannot be split by weights that are all zero.")
        self._centavos, self._total = centavos, total or 1
        self._threshold, self._ties = self._smallest_favoured(tallied)

    def take(self, weights: Sequence[int]) -> list[int]:
        """Return the centavos of the next customers. Call it with all of them in turn, in the order of their codes."""
        shares = self.before_ties(weights)
        if self._ties:
            for at in islice(compress(range(len(shares)), self.are_tied(weights)), self._ties):
                shares[at] += 1
                self._ties -= 1
        return shares

    def before_ties(self, weights: Sequence[int]) -> list[int]:
        """Return the centavos that follow from the weights alone."""
        centavos, total = self._centavos, self._total
        lift = total - 1 - self._threshold  # carries every remainder above the threshold to the next centavo
        return [(centavos * weight + lift) // total for weight in weights]

    def are_tied(self, weights: Sequence[int]) -> list[bool]:
        centavos, total, threshold = self._centavos, self._total, self._threshold
        return [centavos * weight % total == threshold for weight in weights]

    @property
    def has_ties_left(self) -> bool:
        return bool(self._ties)

    def _smallest_favoured(self, tallied: Callable[[], Iterable[Tally]]) -> tuple[int, int]:
        """Find the threshold by its leading bits, some more on each pass, so that no pass holds every remainder."""
        centavos, total = self._centavos, self._total
        prefix, unknown_bits, spare, candidates = 0, total.bit_length(), None, total
        while unknown_bits:
            shift = max(unknown_bits - BITS_A_PASS, 0) if candidates > MOST_TALLIED else 0
            counts: dict[int, int] = {}
            left_over = 0
            for tally in tallied():
                for weight, count in tally:
                    if (remainder := centavos * weight % total) >> unknown_bits == prefix:
                        counts[remainder >> shift] = counts.get(remainder >> shift, 0) + count
                        left_over += remainder * count
            if spare is None:
                spare = left_over // total
            if not spare:
                return total - 1, 0
            for prefix in sorted(counts, reverse=True):
                if spare <= (candidates := counts[prefix]):
                    break
                spare -= candidates
            unknown_bits = shift
        return prefix, spare or 0
