"""What other modules add to a WESM statement: must-run payments, and the Net Settlement Surplus from the layer above.

A re-run changes only `energy` and `line_rental` (ruling N2), so a part is never asked to take part in one.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, ClassVar

from django.db.models import Model

from core.hours import Period
from settlement.drafts import Workings
from settlement.runs.calculators import Calculation
from settlement.runs.cut import Cut
from settlement.wesm.models import Trading
from settlement.wesm.period_data import PeriodData
from settlement.wesm.rules.market import Member


class Part(ABC):
    name: ClassVar[str]  # what it gathers is under this key of the basis
    place: ClassVar[int]  # its lines follow those of lower places
    sources: ClassVar[Mapping[str, type[Model]]] = {}  # its versioned inputs, by the table that loads each
    assumptions: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def gather(self, period: Period, cut: Cut) -> Any:
        """Return whatever it reads that the cut does not pin, such as settings. It is stored as JSON."""

    def gaps(self, data: PeriodData) -> list[str]:
        """Say what it lacks. A run is held until no part lacks anything (ruling G7)."""
        return []

    @abstractmethod
    def add_lines(self, data: PeriodData, calculation: Calculation, *, adjusted: Decimal) -> None:
        """Add its lines, figures, warnings and what is retained. `adjusted` is the sum of the `adjustment` lines."""

    def hours(self, data: PeriodData, party: Member) -> Workings:
        """Return its columns of a party's hourly data, headed `date` and `hour` first. Hours may be left out."""
        return Workings()


PARTS: list[Part] = []
SOURCES: dict[str, type[Model]] = {"trading": Trading}
ASSUMPTIONS = ["WESM statements follow IMEM's timetable, adjustments, default and payout (ruling M3, assumed)."]


def register(part: Part) -> None:
    PARTS.append(part)
    PARTS.sort(key=lambda each: each.place)
    SOURCES.update(part.sources)
    ASSUMPTIONS.extend(part.assumptions)
