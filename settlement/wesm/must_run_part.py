"""The Generation Price Index and must-run units as a part of the WESM statement (rulings M1 and M2)."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any
from weakref import WeakKeyDictionary

from accounts.models import Participant
from core.areas import Market
from core.hours import Period, format_slots
from core.money import ZERO, format_quantity
from core.origins import Origins
from core.shares import split
from metering.models import Tariff
from settlement.drafts import Heading, Workings
from settlement.runs.calculators import Calculation
from settlement.runs.cut import Cut
from settlement.runs.models import Run
from settlement.wesm import price_index
from settlement.wesm.models import Compliance, Designation, Instruction, OpeningIndex, ResourceOwner
from settlement.wesm.must_run_lines import cost_line, payment_line
from settlement.wesm.parts import Part
from settlement.wesm.period_data import PeriodData
from settlement.wesm.rules.gpi import Index
from settlement.wesm.rules.market import Member
from settlement.wesm.rules.must_run import UnitHour, mwh_of, recovery_weight, unrounded_payment
from settlement.wesm.selectors.must_run import unit_hours

UNIT_RECORDS = (Designation, ResourceOwner)  # whoever is in neither has no must-run hours
HOURLY_HEADINGS = (
    Heading("date", "Date", "date"),
    Heading("hour", "Hour", "integer"),
    Heading("must_run_mwh", "Must-run, MWh", "quantity"),
    Heading("gpi_php_per_mwh", "GPI, ₱/MWh", "price"),
    Heading("must_run", "Must-run payment", "amount"),
    Heading("must_run_mw_intervals", "Must-run, MW × five-minute intervals", "quantity"),
    Heading("must_run_source", "Must-run from", "text"),
)


class MustRunPart(Part):
    name = "must_run"
    place = 10
    sources = {
        "tariffs": Tariff,
        "must-run": Designation,
        "iemop-must-run": Instruction,
        "must-run-compliance": Compliance,
        "resources": ResourceOwner,
        "opening-gpi": OpeningIndex,
    }
    assumptions = (
        "The trading amounts are taken to leave must-run energy out, so it is paid once, at the GPI (ruling M2).",
        "Must-run payments are recovered from the customers by their absolute metered energy (ruling M2, assumed).",
    )

    def __init__(self) -> None:
        self._indices: WeakKeyDictionary[PeriodData, Index] = WeakKeyDictionary()

    def gather(self, period: Period, cut: Cut) -> dict[str, Any]:
        """The counts let a run under review notice a new rate, owner or index, whose rows belong to no one date."""
        counts = {
            "tariff_rows": cut.rows(Tariff).filter(from_date__lt=period.first_date).count(),
            "owner_rows": cut.rows(ResourceOwner).filter(from_date__lte=period.last_date).count(),
            "opening_rows": cut.rows(OpeningIndex).filter(period=str(period)).count(),
        }
        return price_index.pin(period, cut) | counts

    def _index(self, data: PeriodData) -> Index:
        """Working it out reads a whole period's trading, so a run does that once."""
        if data not in self._indices:
            self._indices[data] = price_index.work_out(data.period, data.cut, data.basis[self.name])
        return self._indices[data]

    def gaps(self, data: PeriodData) -> list[str]:
        """What the index lacks holds a run only if must-run energy is to be paid in an hour that it touches."""
        hours = _hours_of(data)
        gaps = [
            f"{owner}: must-run compliance is not recorded for {format_slots({each.slot for each in own})}."
            for owner, own in _by_owner([each for each in hours if each.is_open]).items()
        ]
        if payable := [each for each in hours if each.is_payable]:
            strangers = _by_owner([each for each in payable if each.unit.participant_id not in data.members])
            gaps += [f"{owner} has must-run energy, but is not a WESM member in this period." for owner in strangers]
            lacks = self._index(data).missing_for({each.hour for each in payable})
            gaps += [f"Must-run energy needs the Generation Price Index. {lack}" for lack in lacks]
            if not any(recovery_weights(data).values()):
                gaps.append("No customer has metered energy from which to recover the must-run payments.")
        return gaps

    def add_lines(self, data: PeriodData, calculation: Calculation, *, adjusted: Decimal) -> None:
        index, hours = self._index(data), _hours_of(data)
        prices = index.prices()
        by_owner = _grouped([each for each in hours if each.counts], lambda each: each.unit.participant_id)
        for party in data.parties:
            if own := {member.code: by_owner[member.id] for member in data.settled_by(party) if member.id in by_owner}:
                calculation.lines[party.id].append(payment_line(own, prices))
        if total := calculation.total_of("must_run"):
            weights = recovery_weights(data)
            shares = split(-total, {party.code: mwh for party, mwh in weights.items()})
            total_mwh = sum(weights.values(), ZERO)
            for party, mwh in weights.items():
                if mwh:
                    line = cost_line(shares[party.code], total=total, mwh=mwh, total_mwh=total_mwh)
                    calculation.lines[party.id].append(line)
        calculation.figures["gpi"] = index.stored()
        calculation.figures["must_run"] = {"mwh": mwh_of(each for each in hours if each.is_payable), "paid": total}
        if index.imported:
            calculation.warnings.append("The Generation Price Index is as imported, and was not worked out here.")
        calculation.warnings += [
            f"Must-run resource {resource} has no owner, so its {format_quantity(mwh_of(own))} MWh are not paid."
            for resource, own in _grouped([h for h in hours if h.is_unmapped], lambda h: h.unit.resource).items()
        ]

    def hours(self, data: PeriodData, party: Member) -> Workings:
        member_ids = {member.id for member in data.settled_by(party)}
        if not any(data.cut.rows(model).filter(participant__in=member_ids).exists() for model in UNIT_RECORDS):
            return Workings()
        own = [each for each in _hours_of(data) if each.is_payable and each.unit.participant_id in member_ids]
        if not own:
            return Workings()
        prices = (_index_used(data) or self._index(data)).prices()
        origins = Origins(upload_id for each in own for upload_id, _ in each.places)
        rows = [
            (
                *(day, hour, mwh_of(units), prices[hour], unrounded_payment(units, prices)),
                sum((each.mw_intervals for each in units), ZERO),
                origins.of(place for each in units for place in each.places),
            )
            for (day, hour), units in _grouped(own, lambda each: each.slot).items()
        ]
        return Workings(HOURLY_HEADINGS, rows)


def _index_used(data: PeriodData) -> Index | None:
    """The run with this basis stored its index, so a statement's files need not work it out again."""
    runs = Run.objects.filter(market_period__market=Market.WESM, market_period__name=str(data.period))
    same = runs.exclude(state=Run.State.DROPPED).filter(basis__cut=data.basis["cut"])
    stored = same.values_list("figures__gpi", flat=True).first()
    return Index.restored(stored) if stored else None


def _hours_of(data: PeriodData) -> list[UnitHour]:
    return unit_hours(data.period.first_date, data.period.last_date, cut=data.cut)


def _grouped(hours: Sequence[UnitHour], key: Callable[[UnitHour], Any]) -> dict[Any, list[UnitHour]]:
    groups = defaultdict(list)
    for each in hours:
        groups[key(each)].append(each)
    return groups


def _by_owner(hours: Sequence[UnitHour]) -> dict[Participant, list[UnitHour]]:
    groups = _grouped(hours, lambda each: each.unit.participant_id)
    return {owner: groups[owner.pk] for owner in Participant.objects.filter(pk__in=groups)}


def recovery_weights(data: PeriodData) -> dict[Member, Decimal]:
    """An indirect member's energy is added to its default supplier's (ruling N3)."""
    return {
        party: recovery_weight(
            day.metered_mwh for member in data.settled_by(party) if member.is_customer for day in data.days[member.id]
        )
        for party in data.parties
    }
