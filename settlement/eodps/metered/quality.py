"""Which customers' days are to be billed, and what is wrong with their inputs. The number of queries is fixed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Exists, OuterRef

from accounts.models import Agreement, Participant
from accounts.selectors import maximum_bids
from bidding.selectors.awards import awards
from core.hours import DAY, HOURS, at, days, format_hours
from metering.models import Review
from metering.rules.intervals import MeterDay
from metering.rules.quality import Finding, Kind, examine
from metering.selectors.meters import Register
from metering.selectors.rates import ExPostPrices, Tariffs
from metering.selectors.readings import Baselines, received_intervals
from settlement.eodps.inputs import DayKey, awarded_hours
from settlement.eodps.models import TermContract
from settlement.eodps.selectors.unbilled import unbilled_awards
from settlement.models import Document

DAILY_BILL_HOUR, TERM_BILL_HOUR = 8, 12


@dataclass(frozen=True)
class Billing:
    """The bill that needs a customer's day. Where a daily and a term bill both do, it is the first still to come."""

    kind: Document.Kind
    due_at: datetime
    is_issued: bool


def days_to_bill(first_date: date, last_date: date, *, with_backlog: bool = False) -> dict[DayKey, Billing]:
    """Return the days that have an award or a term contract. The backlog is the earlier ones not yet billed."""
    found: dict[DayKey, Billing] = {}
    term_bills = set(Document.objects.filter(kind=Document.Kind.TERM).values_list("participant", "period"))
    for contract in TermContract.objects.binding():
        for period in contract.periods():
            is_issued = (contract.participant_id, str(period)) in term_bills
            start = period.first_date if with_backlog and not is_issued else max(period.first_date, first_date)
            billing = Billing(Document.Kind.TERM, at(period.last_date + DAY, TERM_BILL_HOUR), is_issued)
            found |= {(contract.participant_id, day): billing for day in days(start, min(period.last_date, last_date))}
    bill = Document.objects.filter(
        kind=Document.Kind.DAILY, participant=OuterRef("participant"), first_date=OuterRef("delivery_date")
    )
    awarded = awards().filter(delivery_date__range=(first_date, last_date)).annotate(is_issued=Exists(bill))
    rows = list(awarded.values_list("participant", "delivery_date", "is_issued").distinct())
    if with_backlog:
        earlier = unbilled_awards().filter(delivery_date__lt=first_date)
        rows += [(*key, False) for key in earlier.values_list("participant", "delivery_date").distinct()]
    for participant_id, day, is_issued in rows:
        if not is_issued or (participant_id, day) not in found:
            found[participant_id, day] = Billing(Document.Kind.DAILY, at(day + DAY, DAILY_BILL_HOUR), is_issued)
    return found


@dataclass(frozen=True)
class DayQuality:
    customer: Participant
    day: date
    billing: Billing | None
    findings: list[Finding]
    accepted: Collection[str]

    @property
    def open_findings(self) -> list[Finding]:
        return [each for each in self.findings if each.kind != Kind.DUPLICATE and each.text not in self.accepted]

    @property
    def doubts(self) -> list[Finding]:
        return [each for each in self.open_findings if each.is_doubt]

    @property
    def has_gap(self) -> bool:
        return any(each.kind == Kind.GAP for each in self.findings)


def check_days(wanted: Mapping[DayKey, Billing | None], *, now: datetime) -> list[DayQuality]:
    """Examine the hours of these customers' days that have ended, in order of day and customer."""
    if not wanted:
        return []
    inputs = _Inputs(wanted, now=now)
    checked = [inputs.check(participant_id, day, billing) for (participant_id, day), billing in wanted.items()]
    return sorted(checked, key=lambda each: (each.day, each.customer.code))


class _Inputs:
    def __init__(self, keys: Collection[DayKey], *, now: datetime) -> None:
        dates_of = defaultdict(list)
        for participant_id, day in keys:
            dates_of[participant_id].append(day)
        ids, dates = list(dates_of), (min(day for _, day in keys), max(day for _, day in keys))
        self._now = now
        self._customers = Participant.objects.select_related("grid").in_bulk(ids)
        self._sent = received_intervals(dates_of, as_of=now)
        self._register = Register(ids)
        self._baselines = Baselines.of(ids, as_of=now)
        self._tariffs = Tariffs({each.grid_id for each in self._customers.values()}, *dates, as_of=now)
        self._prices = ExPostPrices(self._customers.values(), *dates, as_of=now)
        self._awards = awarded_hours(ids, *dates)
        self._limits = maximum_bids(Agreement.objects.filter(participant__in=ids).order_by("-from_date"))
        self._accepted: dict[DayKey, set[str]] = defaultdict(set)
        for review in Review.objects.filter(participant__in=ids, date__range=dates):
            self._accepted[review.participant_id, review.date].update(review.findings)

    def check(self, participant_id: int, day: date, billing: Billing | None) -> DayQuality:
        customer, sent = self._customers[participant_id], self._sent.get((participant_id, day), {})
        hours = [hour for hour in HOURS if at(day, hour) <= self._now]
        kinds = {*sent, *(meter.kind for meter in self._register.in_service(participant_id, day))}
        meters = {kind: MeterDay(sent.get(kind, ())) for kind in sorted(kinds, reverse=True)}
        findings = examine(meters, hours=hours, expected_kw=self._expected_kw(participant_id, day))
        if billing and not billing.is_issued:
            findings += self._missing_inputs(customer, day, hours)
        findings.sort(key=lambda finding: list(Kind).index(finding.kind))
        return DayQuality(customer, day, billing, findings, self._accepted[participant_id, day])

    def _expected_kw(self, participant_id: int, day: date) -> dict[int, Decimal]:
        """The baseline plus the day's highest award, or on a day with none, plus the Maximum Bid Allowed."""
        limits = (
            mba.kw
            for agreement, mba in self._limits.items()
            if agreement.participant_id == participant_id and agreement.from_date <= day
        )
        awarded = self._awards.get((participant_id, day), {})
        most_kw = max(award.kw for award in awarded.values()) if awarded else next(limits, None)
        table = self._baselines.table(participant_id, day)
        return {} if most_kw is None else {hour: baseline.kw + most_kw for hour, baseline in table.items()}

    def _missing_inputs(self, customer: Participant, day: date, hours: list[int]) -> Iterator[Finding]:
        if unfiled := set(HOURS) - self._baselines.table(customer.pk, day).keys():
            yield _missing("baseline", unfiled, "File it under Baselines. It holds the bill.")
        if unrated := [hour for hour in HOURS if not self._tariffs.get(customer.grid_id, day, hour)]:
            yield _missing("tariff", unrated, "Enter it under Tariffs. It holds a bill that needs it.")
        if customer.grid.spot_region and (
            unpriced := [hour for hour in hours if not self._prices.get(customer, day, hour)]
        ):
            what = f"ex-post price at {customer.node}" if customer.node else "ex-post price"
            yield _missing(what, unpriced, "Import it under Ex-post prices. It holds a bill that needs it.")


def _missing(what: str, hours: Collection[int], action: str) -> Finding:
    return Finding(Kind.INPUT, tuple(sorted(hours)), f"There is no {what} for {format_hours(hours)}.", action)
