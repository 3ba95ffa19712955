"""What an officer reads before issuing a run."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q, QuerySet

from accounts.models import Participant
from core.money import ZERO
from ledger.models import Account
from settlement.disputes.models import Decision, Dispute
from settlement.disputes.services.cases import OPEN
from settlement.layout import line_name
from settlement.runs.calculators import CALCULATORS
from settlement.runs.cut import Cut
from settlement.runs.models import Run
from settlement.runs.selectors import issued_runs

PREVIOUS = "previous"
PRELIMINARY = "preliminary"


class Earlier(NamedTuple):
    """None: it had no statement in that run."""

    total: Decimal | None
    change: Decimal

    @property
    def change_pct(self) -> Decimal | None:
        return round(self.change * 100 / abs(self.total), 1) if self.total else None


class Row(NamedTuple):
    participant: Participant
    result_id: int | None
    total: Decimal | None
    is_estimated: bool
    earlier: dict[str, Earlier]


@dataclass(frozen=True)
class Review:
    run: Run

    @cached_property
    def yardsticks(self) -> dict[str, Run]:
        """The issued runs to compare with: for a final its preliminary, and the final of the period before."""
        market, period = self.run.market_period.market, self.run.market_period.period
        found = {PREVIOUS: issued_runs(market).filter(market_period__name=str(period.shift(-1)))}
        if self.run.kind == Run.Kind.FINAL:
            found = {PRELIMINARY: issued_runs(market, PRELIMINARY).filter(market_period__name=str(period))} | found
        return {name: run for name, runs in found.items() if (run := runs.defer("basis", "inputs").first())}

    @cached_property
    def _results(self) -> dict[int, tuple[int, Decimal, bool]]:
        rows = self.run.results.values_list("participant", "pk", "total", "is_estimated")
        return {row[0]: row[1:] for row in rows}

    @property
    def count(self) -> int:
        return len(self._results)

    @property
    def due(self) -> Decimal:
        return sum((total for _, total, _ in self._results.values() if total < 0), ZERO)

    @property
    def payable(self) -> Decimal:
        return sum((total for _, total, _ in self._results.values() if total > 0), ZERO)

    @property
    def total(self) -> Decimal:
        return self.due + self.payable

    @property
    def retained(self) -> list[tuple[str, Decimal]]:
        return [(Account(account).label, Decimal(amount)) for account, amount in self.run.retained.items()]

    @property
    def by_line(self) -> list[tuple[str, Decimal]]:
        sums: dict[str, Decimal] = defaultdict(Decimal)
        for amounts in self.run.results.values_list("amounts", flat=True):
            for code, amount in amounts.items():
                sums[code] += Decimal(amount)
        return [(line_name(code), amount) for code, amount in sorted(sums.items())]

    def rows(self, *, against: str, words: str = "") -> list[Row]:
        """Largest changes first. Whoever had a statement then and has none now is listed too."""
        before = {name: dict(run.results.values_list("participant", "total")) for name, run in self.yardsticks.items()}
        participants = Participant.objects.filter(
            Q(code__icontains=words) | Q(name__icontains=words), pk__in=set(self._results).union(*before.values())
        )
        rows = []
        for each in participants:
            result_id, total, is_estimated = self._results.get(each.pk, (None, None, False))
            earlier = {
                name: Earlier(totals.get(each.pk), (total or ZERO) - totals.get(each.pk, ZERO))
                for name, totals in before.items()
            }
            rows.append(Row(each, result_id, total, is_estimated, earlier))
        return sorted(rows, key=lambda row: -abs(row.earlier[against].change if before else row.total or ZERO))

    @property
    def cases(self) -> QuerySet[Dispute]:
        """Reports and disputes that are open, or were upheld since the last final statements (BSM 4.2.1.7, 4.2.3.3)."""
        market = self.run.market_period.market
        upheld = Decision.objects.exclude(outcome=Decision.Outcome.NOT_MERITORIOUS)
        if last := issued_runs(market).defer("basis", "inputs").last():
            upheld = upheld.filter(notice__issued_at__gt=last.prepared_at)
        cases = Dispute.objects.filter(Q(state__in=OPEN) | Q(pk__in=upheld.values("dispute")))
        return cases.filter(line__document__market=market).select_related("participant", "line").order_by("id")


@transaction.atomic
def has_newer_inputs(run: Run, *, now: datetime) -> bool:
    """Say whether the period has data that the run does not use."""
    calculator = CALCULATORS[run.market_period.market]
    current = calculator.gather(run.market_period, Cut.take(calculator.sources, now=now))
    return calculator.has_changed(run.market_period.period, billed=run.basis, current=current)
