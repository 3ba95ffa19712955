"""What stands behind a line, beyond what it stores: its hours, and where each input came from.

Each app registers its own kinds of line from its module `grounds`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import NamedTuple

from core.areas import Market
from core.hours import format_moment
from core.money import format_peso
from settlement.drafts import Workings
from settlement.models import Line

HOUR_BY_HOUR = "Hour by hour"


class Source(NamedTuple):
    what: str
    where: str


@dataclass(frozen=True)
class Grounds:
    """`hours` are tables by title, which name their own files and rows. `sources` has the other inputs.

    A line that reports a ledger entry stores no clause, formula or working, so those are given here.
    """

    sources: Sequence[Source] = ()
    hours: Mapping[str, Workings] = field(default_factory=dict)
    clause: str = ""
    formula: str = ""
    workings: Workings = field(default_factory=Workings)


Explainer = Callable[[Line], Grounds]
EXPLAINERS: dict[tuple[str, str], Explainer] = {}


def explains(*codes: str, markets: Sequence[str] = tuple(Market.values)) -> Callable[[Explainer], Explainer]:
    def register(explainer: Explainer) -> Explainer:
        EXPLAINERS.update({(market, code): explainer for market in markets for code in codes})
        return explainer

    return register


def grounds_of(line: Line) -> Grounds:
    explainer = EXPLAINERS.get((line.document.market, line.code))
    return explainer(line) if explainer else Grounds(sources=entry_sources(line))


def entry_sources(line: Line) -> list[Source]:
    entry = line.entry
    return [Source("Ledger entry", f"{entry.number}, posted {format_moment(entry.posted_at)}")] if entry else []


def columns(hours: Workings, *patterns: str) -> Workings:
    """Return the date, the hour and the columns whose names match, in the order asked for."""
    places = dict.fromkeys(
        place
        for pattern in ("date", "hour", *patterns)
        for place, heading in enumerate(hours.headings)
        if fnmatchcase(heading.name, pattern)
    )
    return Workings([hours.headings[at] for at in places], [[row[at] for at in places] for row in hours.rows])


def rows_where(hours: Workings, is_wanted: Callable[[Mapping[str, object]], object]) -> Workings:
    wanted = [row for row, record in zip(hours.rows, hours.records(), strict=True) if is_wanted(record)]
    return Workings(hours.headings, wanted)


@explains("correction")
def _correction(line: Line) -> Grounds:
    memo = line.document
    approved = f"approved by a second on {format_moment(memo.issued_at)}"
    where = f"{format_peso(abs(line.amount))}, entered by an officer and {approved}"
    return Grounds([Source("The amount", where), Source("The reason", " ".join(memo.remarks))])
