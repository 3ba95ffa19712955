"""Adjustments (BSM 4.2.3, ruling I7): corrected data re-runs a period whose final statement is out.

The difference from all that was billed for it becomes one line on each affected participant's next statements.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from core.hours import Period
from core.money import ZERO, format_peso
from ledger.models import Account
from settlement.drafts import Heading, LineDraft, Workings
from settlement.rules import a_year_after
from settlement.runs.calculators import Basis, Calculator
from settlement.runs.cut import Cut
from settlement.runs.models import MarketPeriod, Rerun, Run
from settlement.runs.selectors import issued_runs
from settlement.runs.settled import Shared, shared_in
from settlement.runs.sources import Input, files_seen

Amounts = dict[int, dict[str, Decimal]]  # by participant and line code

HEADINGS = (
    Heading("period", "Period", "text"),
    Heading("line", "Line", "text"),
    Heading("billed", "Billed so far", "amount"),
    Heading("recomputed", "Worked out again", "amount"),
    Heading("amount", "Difference", "amount"),
    Heading("shared", "Shared out, again", "amount"),
    Heading("total_weight", "Among, MWh", "quantity"),
    Heading("spare_centavo", "By largest remainder", "amount"),
)


@dataclass(frozen=True)
class Recomputed:
    market_period: MarketPeriod
    basis: Basis
    billed: Amounts
    amounts: Amounts
    inputs: list[Input]
    shares: Mapping[tuple[int, str], Shared] = field(default_factory=dict)  # by participant and line code

    def differences(self) -> Iterator[tuple[int, str, Decimal, Decimal]]:
        """Yield participant, line code, what was billed and what should have been."""
        for pk in sorted(self.billed.keys() | self.amounts.keys()):
            billed, amounts = self.billed.get(pk, {}), self.amounts.get(pk, {})
            for code in sorted(billed.keys() | amounts.keys()):
                if billed.get(code, ZERO) != amounts.get(code, ZERO):
                    yield pk, code, billed.get(code, ZERO), amounts.get(code, ZERO)


def changed_periods(calculator: Calculator, before: MarketPeriod, cut: Cut) -> list[Recomputed]:
    """Re-run each earlier period whose inputs have changed since it was last billed."""
    found = []
    for final in issued_runs(calculator.market).filter(market_period__name__lt=before.name):
        market_period = final.market_period
        limited = cut.with_metering_until(a_year_after(final.issued_at or cut.now))
        basis = calculator.gather(market_period, limited, final=final.basis)
        billed_basis = (last_billed_rerun(market_period, before) or final).basis
        if calculator.has_changed(market_period.period, billed=billed_basis, current=basis):
            found.append(recompute(calculator, market_period, basis, before=before))
    return found


def last_billed_rerun(market_period: MarketPeriod, before: MarketPeriod) -> Rerun | None:
    billed = market_period.reruns.filter(
        run__kind=Run.Kind.FINAL, run__state=Run.State.ISSUED, run__market_period__name__lt=before.name
    )
    return billed.order_by("run__market_period__name").last()


def recompute(calculator: Calculator, market_period: MarketPeriod, basis: Basis, *, before: MarketPeriod) -> Recomputed:
    """All that was billed for a period is what its last billed re-run came to, or else its final statement."""
    if last := last_billed_rerun(market_period, before):
        billed = last.amounts
    else:
        final = issued_runs(calculator.market).get(market_period=market_period)
        billed = dict(final.results.values_list("participant", "amounts"))
    period = market_period.period
    calculation = calculator.calculate(period, basis)
    amounts = {pk: {line.code: line.amount for line in own} for pk, own in calculation.lines.items()}
    used = calculation.inputs or files_seen(calculator.sources, period, Cut.restored(basis["cut"]))
    inputs = [each._replace(what=f"{each.what} (re-run of {period.label})") for each in used]

    def changeable(by_participant: Mapping[int, Mapping[str, Decimal]]) -> Amounts:
        return {
            int(pk): {code: Decimal(amount) for code, amount in own.items() if code in calculator.rerun_codes}
            for pk, own in by_participant.items()
        }

    shares = {
        (pk, line.code): shared
        for pk, own in calculation.lines.items()
        for line in own
        if (shared := shared_in(line.workings))
    }
    return Recomputed(market_period, basis, changeable(billed), changeable(amounts), inputs, shares)


def adjustment_lines(recomputed: Sequence[Recomputed]) -> tuple[dict[int, LineDraft], dict[str, Decimal]]:
    """Return each affected participant's line, and the differences in all by the code of the line they arose in."""
    rows: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
    by_code: dict[str, Decimal] = defaultdict(Decimal)
    for each in recomputed:
        for pk, code, billed, amount in each.differences():
            shared = each.shares.get((pk, code), (None, None, None))
            rows[pk].append((each.market_period.name, code, billed, amount, amount - billed, *shared))
            by_code[code] += amount - billed
    lines = {
        pk: LineDraft(
            code="adjustment",
            description=f"Adjustment for {', '.join(dict.fromkeys(Period.parse(row[0]).label for row in own))}",
            clause="IMEM Billing and Settlements Manual 4.2.3",
            formula=(
                "Each corrected period worked out again, less all that was billed for it so far. "
                f"Here: {format_peso(_sum(own, 3))}, less {format_peso(_sum(own, 2))} = {format_peso(_sum(own, 4))}."
            ),
            amount=_sum(own, 4),
            workings=Workings(HEADINGS, own),
            account=Account.CLEARING,
        )
        for pk, own in rows.items()
    }
    return lines, by_code


def _sum(rows: Sequence[Sequence[Any]], column: int) -> Decimal:
    return sum((row[column] for row in rows), ZERO)
