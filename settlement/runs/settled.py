"""One participant's period, as a statement settled it or as the re-run behind an `adjustment` line did."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from core.hours import Period
from settlement.drafts import Workings
from settlement.models import Document, Line
from settlement.runs.calculators import CALCULATORS, Basis
from settlement.runs.models import Rerun, Run
from settlement.runs.selectors import run_of


class Shared(NamedTuple):
    """The market-wide figures behind a pro-rata share."""

    amount: Decimal
    total_weight: Decimal
    spare_centavo: Decimal


def shared_in(workings: Workings) -> Shared | None:
    """Every share's working is one row: the amount, its weight, all the weights, the centavo and the share."""
    if [heading.name for heading in workings.headings[3:]] != ["spare_centavo", "amount"]:
        return None
    amount, _, total_weight, spare_centavo, _ = workings.rows[0]
    return Shared(amount, total_weight, spare_centavo)


@dataclass(frozen=True)
class Settled:
    """`shares` is by line code."""

    statement: Document
    run: Run
    rerun: Rerun | None
    shares: Mapping[str, Shared]

    @property
    def period(self) -> Period:
        return (self.rerun or self.run).market_period.period

    @property
    def basis(self) -> Basis:
        basis: Basis = (self.rerun or self.run).basis
        return basis

    @property
    def participant_id(self) -> int:
        return self.statement.participant_id

    def hours(self) -> Workings:
        return CALCULATORS[self.statement.market].hours(self.period, self.basis, self.participant_id)

    def amounts_of(self, code: str, participant_ids: Sequence[int]) -> dict[int, Decimal]:
        """Return what a line came to for those of these participants that have it."""
        if self.rerun:
            amounts = {pk: self.rerun.amounts.get(str(pk), {}) for pk in participant_ids}
        else:
            results = self.run.results.filter(participant__in=participant_ids).order_by("participant")
            amounts = dict(results.values_list("participant", "amounts"))
        return {pk: Decimal(own[code]) for pk, own in amounts.items() if code in own}


def as_settled(statement: Document) -> Settled:
    found = {line.code: shared_in(Workings.restored(line.workings)) for line in statement.lines.all()}
    return Settled(statement, run_of(statement), None, {code: shared for code, shared in found.items() if shared})


def as_rerun(adjustment: Line) -> Iterator[tuple[Settled, list[dict[str, Any]]]]:
    """Yield each period that an `adjustment` line corrects, with the rows of its working."""
    statement, records = adjustment.document, Workings.restored(adjustment.workings).records()
    run = run_of(statement)
    reruns = run.reruns.filter(market_period__name__in={row["period"] for row in records})
    for rerun in reruns.select_related("market_period").order_by("market_period__name"):
        rows = [row for row in records if row["period"] == rerun.market_period.name]
        shares = {
            row["line"]: Shared(row["shared"], row["total_weight"], row["spare_centavo"])
            for row in rows
            if row.get("shared") is not None
        }
        yield Settled(statement, run, rerun, shares), rows
