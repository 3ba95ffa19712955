"""What a market must supply to be settled by runs."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any, ClassVar

from django.db.models import Model

from core.areas import Market
from core.hours import Period
from core.money import ZERO
from ledger.models import Account
from settlement.drafts import LineDraft, Workings
from settlement.runs.cut import Cut
from settlement.runs.models import MarketPeriod
from settlement.runs.sources import Input

Basis = dict[str, Any]  # plain JSON, with the cut under "cut"


@dataclass
class Calculation:
    """A period's result. Its keys are participants' ids, and everybody in `lines` gets a statement."""

    lines: dict[int, list[LineDraft]]
    remarks: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    estimated: set[int] = field(default_factory=set)
    figures: dict[str, Any] = field(default_factory=dict)
    retained: dict[Account, Decimal] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)  # if left empty, the run lists the files that its cut saw

    def total_of(self, *codes: str) -> Decimal:
        return sum((line.amount for lines in self.lines.values() for line in lines if line.code in codes), ZERO)


class Calculator(ABC):
    market: ClassVar[Market]
    sources: ClassVar[Mapping[str, type[Model]]]  # its versioned inputs, by the table that loads each
    rerun_codes: ClassVar[tuple[str, ...]]  # the lines that a re-run may change
    assumptions: ClassVar[Sequence[str]]  # methods that are ours and not the regulation's, for the run's page
    settings: ClassVar[tuple[str, ...]] = ()  # dated settings for the run to list, besides its calculation's inputs
    takes_declarations: ClassVar[bool] = False

    def waits_for(self, market_period: MarketPeriod, *, now: datetime) -> list[str]:
        """Say what, besides data, must happen before the period can be run."""
        return []

    @abstractmethod
    def gather(self, market_period: MarketPeriod, cut: Cut, *, final: Basis | None = None) -> Basis:
        """Pin all that `calculate` reads. For a re-run, `final` is the basis of the period's final statement."""

    @abstractmethod
    def has_changed(self, period: Period, *, billed: Basis, current: Basis) -> bool:
        """Say, cheaply, whether a re-run could differ from what was billed."""

    @abstractmethod
    def calculate(self, period: Period, basis: Basis) -> Calculation:
        """Work out the period's own lines, from the basis and the rows that it pins and nothing else. Raises Held."""

    @abstractmethod
    def close(self, period: Period, basis: Basis, calculation: Calculation, *, adjusted: Mapping[str, Decimal]) -> None:
        """Add whatever depends on the run's adjustments, given in all by line code, and set what is retained."""

    @abstractmethod
    def hours(self, period: Period, basis: Basis, participant_id: int) -> Workings:
        """Return one participant's hourly inputs and unrounded amounts, headed `date` and `hour` first."""

    @abstractmethod
    def gaps(self, market_period: MarketPeriod, *, now: datetime) -> list[str]:
        """Say which quantities and prices are missing, and from whom."""


CALCULATORS: dict[str, Calculator] = {}


def register(calculator: Calculator) -> None:
    CALCULATORS[calculator.market] = calculator
