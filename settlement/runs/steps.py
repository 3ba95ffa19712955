"""Where a billing period stands on its timetable (BSM 2.2)."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from core.business_days import BusinessDays
from core.hours import end_of_day
from settlement.runs.calculators import CALCULATORS
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.timetable import Timetable

PUBLICATION = "publication"
DECLARATIONS = "declarations"
CORRECTIONS = "corrections"
PAYMENT = "payment"
PAYOUT = "payout"
OPERATORS_STEPS = (PUBLICATION, *Run.Kind)

# A higher layer says what became of a step's money: a label and its tone, given the final run and the time.
OUTCOMES: dict[str, Callable[[Run, datetime], tuple[str, str] | None]] = {}


@dataclass(frozen=True)
class Step:
    """The operator's own steps are over once they are done, and the others once their time has passed."""

    name: str
    title: str
    clause: str
    due_at: datetime
    is_over: bool
    state: str
    tone: str
    done_at: datetime | None = None
    run: Run | None = None


@dataclass(frozen=True)
class Overview:
    """`runs` holds the latest run of each kind."""

    market_period: MarketPeriod
    timetable: Timetable
    runs: Mapping[str, Run]
    now: datetime

    @cached_property
    def steps(self) -> list[Step]:
        return list(self._steps())

    @property
    def has_ended(self) -> bool:
        return self.now > end_of_day(self.timetable.period.last_date)

    @property
    def current(self) -> Step | None:
        return next((step for step in self.steps if not step.is_over), None)

    @property
    def operators_next(self) -> Step | None:
        return next((step for step in self.steps if step.name in OPERATORS_STEPS and not step.is_over), None)

    @cached_property
    def by_name(self) -> dict[str, Step]:
        return {step.name: step for step in self.steps}

    @property
    def steps_with_outcomes(self) -> list[Step]:
        """The steps, saying whether the money has been paid. That reads the ledger, so it is for one period's page."""
        final = self.by_name[Run.Kind.FINAL]
        if not (final.run and final.is_over):
            return self.steps
        found = {name: outcome for name, find in OUTCOMES.items() if (outcome := find(final.run, self.now))}
        return [
            replace(step, state=found[step.name][0], tone=found[step.name][1]) if step.name in found else step
            for step in self.steps
        ]

    def _steps(self) -> Iterator[Step]:
        timetable, published_at = self.timetable, self.market_period.published_at
        due_at = end_of_day(timetable.publication_date)
        state = ("Published", "good") if published_at else self._undone(due_at)
        yield Step(PUBLICATION, "Quantities", "2.2.2", due_at, bool(published_at), *state, published_at)
        if CALCULATORS[self.market_period.market].takes_declarations:
            due_at = timetable.declarations_due_at(published_at)
            yield self._window(DECLARATIONS, "Declarations", "2.2.3", due_at, has_opened=bool(published_at))
        preliminary = self._statements(Run.Kind.PRELIMINARY, "2.2.4", end_of_day(timetable.preliminary_date))
        yield preliminary
        due_at = timetable.corrections_due_at
        yield self._window(CORRECTIONS, "Corrections", "4.2.1.7", due_at, has_opened=preliminary.is_over)
        final = self._statements(Run.Kind.FINAL, "2.2.5", end_of_day(timetable.final_date))
        yield final
        due_at = (final.run and final.run.due_at) or timetable.payment_due_at()
        payment = self._window(PAYMENT, "Payment", "2.2.7.1", due_at, has_opened=final.is_over)
        yield payment
        yield self._window(PAYOUT, "Payout", "2.2.7.2", timetable.payout_at(due_at), has_opened=payment.is_over)

    def _statements(self, kind: str, clause: str, due_at: datetime) -> Step:
        run = self.runs.get(kind)
        state = (run.standing, run.tone) if run and run.state != Run.State.DROPPED else self._undone(due_at)
        issued_at = run.issued_at if run else None
        return Step(kind, f"{kind.capitalize()} statements", clause, due_at, bool(issued_at), *state, issued_at, run)

    def _window(self, name: str, title: str, clause: str, due_at: datetime, *, has_opened: bool) -> Step:
        is_over = has_opened and self.now > due_at
        over = "Deadline passed" if name in (PAYMENT, PAYOUT) else "Closed"
        state = (over, "neutral") if is_over else ("Open", "info") if has_opened else ("To come", "neutral")
        return Step(name, title, clause, due_at, is_over, *state)

    def _undone(self, due_at: datetime) -> tuple[str, str]:
        return ("Overdue", "bad") if self.now > due_at else ("To come", "neutral")


def overviews(market_periods: Sequence[MarketPeriod], *, now: datetime) -> list[Overview]:
    """One query serves any number of periods. A period that has no data yet may be passed unsaved."""
    latest: dict[int, dict[str, Run]] = defaultdict(dict)
    runs = Run.objects.filter(market_period__in=[each.pk for each in market_periods if each.pk])
    for run in runs.defer("basis", "inputs", "figures", "warnings").order_by("id"):
        latest[run.market_period_id][run.kind] = run
    days = BusinessDays()
    return [Overview(each, Timetable(each.period, days), latest[each.pk], now) for each in market_periods]
