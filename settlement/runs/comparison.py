"""What changed between two versions of a participant's figures: by line, and down to each hour's inputs."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from core.hours import Period, Slot
from core.money import ZERO
from core.templatetags.tuos import peso
from settlement.drafts import IN_TOTAL, Heading, Workings
from settlement.layout import line_name
from settlement.runs.adjustments import last_billed_rerun
from settlement.runs.calculators import CALCULATORS, Basis, Calculator
from settlement.runs.models import Rerun, RunResult
from settlement.runs.selectors import issued_runs
from settlement.views.workings import cell_text

LINE = "line"

Records = dict[Slot, dict[str, Any]]


class Side(NamedTuple):
    label: str
    period: Period
    basis: Basis
    amounts: Mapping[str, Decimal]
    formulas: Mapping[str, str]

    @property
    def total(self) -> Decimal:
        return sum(self.amounts.values(), ZERO)


class Change(NamedTuple):
    """None: that side has no such figure."""

    label: str
    type: str
    before: Any
    after: Any

    @property
    def difference(self) -> Decimal | None:
        return None if self.type == "text" else (self.after or ZERO) - (self.before or ZERO)

    @property
    def shown(self) -> list[str]:
        """Before, after and the difference. An hour's figures are exact, and a line is in pesos."""
        values = (self.before, self.after, self.difference)
        return [peso(value) if self.type == LINE else cell_text(self.type, value) or "—" for value in values]


class ChangedHour(NamedTuple):
    day: date
    hour: int
    changes: list[Change]
    sources: list[Change]


@dataclass(frozen=True)
class Comparison:
    calculator: Calculator
    participant_id: int
    before: Side
    after: Side

    @property
    def is_one_period(self) -> bool:
        return self.before.period == self.after.period

    @property
    def total(self) -> Change:
        return Change("Total", LINE, self.before.total, self.after.total)

    @property
    def lines(self) -> list[tuple[Change, Change]]:
        """Each line's amount and its formula, which for a share of a market-wide sum names that sum."""
        before, after = self.before, self.after
        return [
            (
                Change(line_name(code), LINE, before.amounts.get(code), after.amounts.get(code)),
                Change("Formula", "text", before.formulas.get(code), after.formulas.get(code)),
            )
            for code in dict.fromkeys([*after.amounts, *before.amounts])
        ]

    @property
    def energy(self) -> list[Change]:
        """The period's sum of each hourly quantity. Hours of different periods can be compared in no other way."""
        return [
            Change(heading.label, heading.type, *sums)
            for heading in self._headings
            if heading.type == "quantity"
            and any(sums := [_sum(row.get(heading.name) for row in side.values()) for side in self._records])
        ]

    @cached_property
    def hours(self) -> list[ChangedHour]:
        return list(self._changed_hours()) if self.is_one_period else []

    def _changed_hours(self) -> Iterator[ChangedHour]:
        before, after = self._records
        for slot in sorted(before.keys() | after.keys()):
            was, now = before.get(slot, {}), after.get(slot, {})
            figures: list[Change] = []
            sources: list[Change] = []
            for name, label, type_ in self._headings:
                if (was.get(name) or None) != (now.get(name) or None):
                    change = Change(label, type_, was.get(name), now.get(name))
                    (sources if name.endswith("source") else figures).append(change)
            if figures:
                yield ChangedHour(*slot, figures, sources)

    @cached_property
    def _workings(self) -> list[Workings]:
        sides = (self.before, self.after)
        return [self.calculator.hours(side.period, side.basis, self.participant_id) for side in sides]

    @cached_property
    def _headings(self) -> list[Heading]:
        return list({each.name: each for side in reversed(self._workings) for each in side.headings[2:]}.values())

    @cached_property
    def _records(self) -> list[Records]:
        return [{(row["date"], row["hour"]): row for row in side.records()} for side in self._workings]


def _sum(values: Iterable[Decimal | None]) -> Decimal:
    return sum(filter(None, values), ZERO)


def between_statements(one: RunResult, other: RunResult) -> Comparison:
    """The earlier of the two is put first."""
    before, after = sorted((one, other), key=lambda result: (result.run.market_period.name, result.run_id))
    return Comparison(CALCULATORS[one.run.market_period.market], one.participant_id, _side(before), _side(after))


def label_of(result: RunResult) -> str:
    run = result.run
    return f"{run.get_kind_display()}, {run.market_period.period.label}{'' if run.issued_at else ' (not issued)'}"


def _side(result: RunResult) -> Side:
    lines = [line for line in result.lines if line["section"] in IN_TOTAL]
    amounts = {line["code"]: Decimal(line["amount"]) for line in lines}
    formulas = {line["code"]: line["formula"] for line in lines}
    return Side(label_of(result), result.run.market_period.period, result.run.basis, amounts, formulas)


def of_adjustment(rerun: Rerun, participant_id: int) -> Comparison:
    """Set all that was billed for a corrected period against the re-run behind an `adjustment` line."""
    corrected = rerun.market_period
    calculator = CALCULATORS[corrected.market]
    if last := last_billed_rerun(corrected, rerun.run.market_period):
        basis, billed = last.basis, last.amounts.get(str(participant_id), {})
    else:
        final = issued_runs(corrected.market).get(market_period=corrected)
        own = final.results.filter(participant=participant_id).values_list("amounts", flat=True)
        basis, billed = final.basis, own.first() or {}
    codes, amounts = calculator.rerun_codes, rerun.amounts.get(str(participant_id), {})
    return Comparison(
        calculator,
        participant_id,
        Side("Billed so far", corrected.period, basis, _only(codes, billed), {}),
        Side("Worked out again", corrected.period, rerun.basis, _only(codes, amounts), {}),
    )


def _only(codes: Collection[str], amounts: Mapping[str, str]) -> dict[str, Decimal]:
    return {code: Decimal(amounts[code]) for code in codes if code in amounts}


def corrected_periods(stored_workings: dict[str, Any]) -> list[Period]:
    """Return the periods that an `adjustment` line corrects."""
    return sorted({Period.parse(row["period"]) for row in Workings.restored(stored_workings).records()})
