"""A document arranged for reading: what its page and its PDF both show."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, chain
from typing import Any, NamedTuple

from core.charts import Series, series_chart
from core.hours import Period, days
from core.money import ZERO
from settlement.drafts import IN_TOTAL, Workings
from settlement.hourly import kwh_by_date
from settlement.models import Document, Line
from settlement.models.documents import MONTHLY_KINDS
from settlement.payments.rules.references import Target, payment_reference
from settlement.selectors import gathered_by

SECTION_NOTES: dict[str, str] = {
    Line.Section.OTHERS: "Not part of the balance. Pay these to those named, who bill them separately.",
    Line.Section.RECEIVABLE: "Not part of the balance. Bill these to those named, whose statements show the same.",
}
CHART_HEIGHT = 170


@dataclass(frozen=True)
class Section:
    name: Line.Section
    lines: Sequence[Line]

    @property
    def in_total(self) -> bool:
        return self.name in IN_TOTAL

    @property
    def note(self) -> str:
        return SECTION_NOTES.get(self.name, "")

    @property
    def total(self) -> Decimal:
        return _total(self.lines)

    @property
    def charged(self) -> Decimal:
        return _total(line for line in self.lines if line.amount < 0)

    @property
    def credited(self) -> Decimal:
        return _total(line for line in self.lines if line.amount > 0)


class KindOfCharge(NamedTuple):
    description: str
    clause: str
    kwh: Decimal | None
    amount: Decimal


class Layout:
    """It reads only what never changes after issue, so a PDF is the same whenever it is first asked for."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.lines = list(document.lines.all())
        self.is_monthly = document.kind in MONTHLY_KINDS
        self.is_statement = document.opening_balance is not None

    @cached_property
    def sections(self) -> list[Section]:
        return [section for name in Line.Section if (section := self._section(name)).lines]

    @property
    def charges(self) -> Decimal:
        return self._section(Line.Section.CHARGES).total

    @property
    def payments(self) -> Decimal:
        return self._section(Line.Section.PAYMENTS).total

    @property
    def payment_reference(self) -> str:
        return payment_reference(Target(self.document.participant_id, self.document.market, "account"))

    @property
    def has_kwh(self) -> bool:
        """The monthly markets count in MWh, in each line's working."""
        return not self.document.is_settlement

    @property
    def adjustments(self) -> list[dict[str, Any]]:
        """What an `adjustment` line is made of, by corrected period and line."""
        rows = (Workings.restored(line.workings).records() for line in self.lines if line.code == "adjustment")
        return [
            row | {"period": Period.parse(row["period"]).label, "line": line_name(row["line"])}
            for row in chain.from_iterable(rows)
        ]

    @cached_property
    def gathered(self) -> dict[int | None, Document]:
        """The bills and memos that a statement reports, by their ledger entry."""
        return {each.entry_id: each for each in gathered_by(self.document).defer("hourly")}

    @cached_property
    def kinds_of_charge(self) -> list[KindOfCharge]:
        """A statement's charges regrouped by rule instead of by bill. They add up to the same."""
        if not self.gathered:
            return []
        groups: dict[tuple[bool, str], list[Line]] = defaultdict(list)
        memo_ids = {each.pk for each in self.gathered.values() if each.corrects_id}
        billed = Line.objects.filter(document__in=self.gathered.values(), section__in=IN_TOTAL).defer("workings")
        direct = [line for line in self._section(Line.Section.CHARGES).lines if line.entry_id not in self.gathered]
        for line in [*billed, *direct]:
            groups[line.document_id in memo_ids, line.code].append(line)
        return [_kind_of_charge(groups[key], by_memo=key[0]) for key in sorted(groups, key=lambda key: key[0])]

    @cached_property
    def chart(self) -> str:
        """The month's energy or, if none was billed, its balance. An idle month has no chart."""
        document = self.document
        if document.first_date == document.last_date or document.corrects_id:
            return ""
        if document.is_settlement:
            return self._trading_chart()
        dates = list(days(document.first_date, document.last_date))
        kwh = kwh_by_date(self.gathered.values() or [document])
        if kwh.keys() & dates:
            title, unit = "Energy billed each day", "kWh"
            series = Series("Energy billed", [kwh.get(day, ZERO) for day in dates], kind="bar")
        elif self.is_statement and any(section.in_total for section in self.sections):
            title, unit = "Balance at the end of each day (below zero: due from you)", "₱"
            series = Series("Balance", self._balances(), kind="step")
        else:
            return ""
        labels = [f"{day.day} {day:%b}" for day in dates]
        return series_chart(title=title, labels=labels, series=[series], unit=unit, height=CHART_HEIGHT)

    def _trading_chart(self) -> str:
        """Each day's energy, against its contracts. Amounts that were computed elsewhere have no days to show."""
        line = next((line for line in self.lines if line.code == "energy"), None)
        mwh: dict[date, Decimal] = defaultdict(Decimal)
        contract_mwh: dict[date, Decimal] = defaultdict(Decimal)
        for row in Workings.restored(line.workings).records() if line else ():
            mwh[row["date"]] += row.get("physical_mwh", row.get("metered_mwh", ZERO))
            contract_mwh[row["date"]] += row.get("contract_mwh", ZERO)
        if not any([*mwh.values(), *contract_mwh.values()]):
            return ""
        dates, sign = sorted(mwh), -1 if sum(mwh.values()) < 0 else 1
        series = [Series("In all", [sign * mwh[day] for day in dates], kind="bar")]
        if any(contract_mwh.values()):
            series.append(Series("Under contract", [sign * contract_mwh[day] for day in dates], kind="step"))
        title = f"Energy {'taken' if sign < 0 else 'supplied'} each day"
        labels = [f"{day.day} {day:%b}" for day in dates]
        return series_chart(title=title, labels=labels, series=series, unit="MWh", height=CHART_HEIGHT)

    def _section(self, name: Line.Section) -> Section:
        return Section(name, [line for line in self.lines if line.section == name])

    def _balances(self) -> list[Decimal]:
        first, last = self.document.first_date, self.document.last_date
        moved = dict.fromkeys(days(first, last), ZERO) | {first: self.document.opening_balance or ZERO}
        for line in self.lines:
            if line.section in IN_TOTAL:
                moved[min(max(line.date or last, first), last)] += line.amount
        return list(accumulate(moved.values()))


def line_name(code: str) -> str:
    return code.replace("_", " ").capitalize().replace("Nss", "NSS").replace("Must run", "Must-run")


def _total(lines: Iterable[Line]) -> Decimal:
    return sum((line.amount for line in lines), ZERO)


def _kind_of_charge(lines: Sequence[Line], *, by_memo: bool) -> KindOfCharge:
    first = lines[0]
    alike = all(line.description == first.description for line in lines)
    description = first.description if alike else line_name(first.code)
    energies = [line.kwh for line in lines if line.kwh is not None]
    return KindOfCharge(
        description=f"By memo: {description}" if by_memo else description,
        clause=first.clause,
        kwh=sum(energies, ZERO) if energies else None,
        amount=_total(lines),
    )
