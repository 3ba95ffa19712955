"""What the regulator is told: who had to return what, by when, and whether they did."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from django.db.models import Q

from core.areas import Market
from core.hours import Period, local_date
from core.money import ZERO, round_money
from nss.models.flowbacks import FlowBack
from nss.models.obligations import Accumulation
from nss.models.surplus import Surplus
from nss.selectors.obligations import Standing, obligations, standings
from settlement.runs.models import MarketPeriod
from settlement.runs.timetable import Timetable


class Statement(NamedTuple):
    """A period's final statements, which carry its rebates (4.1)."""

    period: Period
    due_date: date
    issued_date: date | None
    days_late: int
    surplus: Surplus | None


class Totals(NamedTuple):
    name: str
    owed: Decimal
    returned: Decimal
    overdue: Decimal
    late: int
    interest: Decimal | None  # None while any of it is held for a rate
    interest_returned: Decimal

    @property
    def outstanding(self) -> Decimal:
        return self.owed - self.returned

    @property
    def interest_outstanding(self) -> Decimal | None:
        return None if self.interest is None else max(ZERO, self.interest - self.interest_returned)


def totals(name: str, rows: Sequence[Standing]) -> Totals:
    def total(amounts: Iterable[Decimal | None]) -> Decimal:
        return round_money(sum((amount or ZERO for amount in amounts), ZERO))

    return Totals(
        name,
        total(each.obligation.amount for each in rows),
        total(each.returned for each in rows),
        total(each.overdue for each in rows),
        sum(bool(each.stretches) for each in rows),
        None if any(each.interest is None for each in rows) else total(each.interest for each in rows),
        total(each.interest_returned for each in rows),
    )


@dataclass(frozen=True)
class Compliance:
    """It covers what arose in the months, and what arose before and was still running in them, as it stands now."""

    first: Period
    last: Period
    now: datetime

    @cached_property
    def standings(self) -> list[Standing]:
        start = self.first.first_date
        running = Q(arose_date__gte=start) | Q(is_met=False) | Q(returns__returned_date__gte=start)
        rows = obligations().filter(running, arose_date__lte=self.last.last_date).distinct()
        return [
            each
            for each in standings(rows, today=local_date(self.now))
            if each.is_open or any(made.returned_date >= start for made in each.returns)
        ]

    @property
    def late(self) -> list[Standing]:
        return [each for each in self.standings if each.stretches]

    @property
    def debtors(self) -> list[Totals]:
        def place(each: Standing) -> tuple[bool, str]:
            return bool(each.obligation.debtor), str(each.obligation.debtor or each.obligation.debtor_name)

        return [totals(name, list(own)) for (_, name), own in groupby(sorted(self.standings, key=place), key=place)]

    @property
    def accumulations(self) -> list[Accumulation]:
        pks = {pk for each in self.standings if (pk := each.obligation.accumulation_id)}
        return list(Accumulation.objects.filter(pk__in=pks).select_related("holder").order_by("id"))

    @cached_property
    def certificates(self) -> dict[int, str]:
        """The numbers of each obligation's flow-back certificates. Nothing else of a flow-back is read."""
        done = FlowBack.objects.filter(state=FlowBack.State.DONE).exclude(obligation=None).order_by("obligation", "id")
        rows = done.values_list("obligation", "number")
        return {pk: ", ".join(number for _, number in own) for pk, own in groupby(rows, key=lambda row: row[0])}

    @property
    def statements(self) -> list[Statement]:
        return list(self._statements())

    def _statements(self) -> Iterator[Statement]:
        span, today = (str(self.first), str(self.last)), local_date(self.now)
        settled = {each.period: each for each in Surplus.objects.filter(period__range=span).select_related("run")}
        for each in MarketPeriod.objects.filter(market=Market.WESM, name__range=span).order_by("name"):
            surplus, due_date = settled.get(each.name), Timetable(each.period).final_date
            issued = local_date(surplus.run.issued_at) if surplus and surplus.run.issued_at else None
            yield Statement(each.period, due_date, issued, max(0, ((issued or today) - due_date).days), surplus)
