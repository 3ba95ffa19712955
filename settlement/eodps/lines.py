"""How E-ODPS charges are worded and shown: each line's name, clause and formula, and the hourly detail."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from operator import mul
from typing import Any, NamedTuple

from core.hours import HOURS, format_day, format_hours, local_date
from core.money import ZERO, format_quantity
from core.origins import recorded_origin
from ledger.models import Account
from metering.models import Meter
from metering.selectors.figures import Figure
from settlement.drafts import Heading, LineDraft, Workings
from settlement.eodps.inputs import CustomerDay, sources_of
from settlement.eodps.models import Event
from settlement.eodps.rules.bills import Charge, line_amount
from settlement.eodps.rules.draw import Use
from settlement.wording import at_rates, comes_to


class Wording(NamedTuple):
    description: str
    clause: str
    formula: str
    account: Account = Account.SALES


LINES = {
    "contract": Wording(
        "Contract cost", "E-ODPS IRR 9a, 12a", "Awarded kW × Day Ahead Price, for every awarded hour, taken or not."
    ),
    "excess": Wording(
        "Excess energy",
        "E-ODPS IRR 3e",
        "Draw above 101.5% of the award, or after the block's awarded energy ran out, × the applicable rate plus 10%.",
    ),
    "off_slot": Wording(
        "Off-slot energy",
        "E-ODPS IRR 9b",
        "Draw in unawarded hours, beyond changeover, × the higher of the grid rate and the applicable rate.",
    ),
    "unfunded": Wording(
        "Premium for an unfunded day",
        "E-ODPS IRR 2i",
        "Draw × (the applicable rate plus 10%, less what that kWh already pays), where that is above zero.",
    ),
    "relief": Wording("Relief during an event", "E-ODPS IRR 9c, 10", "Awarded kWh not drawn × Day Ahead Price."),
    "compensation": Wording(
        "Compensation for failure to supply",
        "E-ODPS IRR 9c, 17h",
        "Relieved kWh × (the customer's alternative cost − Day Ahead Price), where that is above zero.",
        Account.COMPENSATION,
    ),
    "term_contract": Wording("Term contract cost", "E-ODPS IRR 13c", "Monthly energy × contract price, taken or not."),
    "term_excess": Wording(
        "Energy beyond the term contract",
        "E-ODPS IRR 13c",
        "Draw after the monthly energy ran out × the hour's applicable rate.",
    ),
}

CHARGE_HEADINGS = (
    Heading("date", "Date", "date"),
    Heading("hour", "Hour", "integer"),
    Heading("what", "What", "text"),
    Heading("kwh", "kWh", "quantity"),
    Heading("php_per_kwh", "₱/kWh", "price"),
    Heading("amount", "Amount, unrounded", "amount"),
)

BLANKS = (None,) * len(HOURS)
METER_NAMES = {meter: meter.value for meter in Meter}
ALTERNATIVE_COST = Heading("alternative_cost", "Alternative cost", "price")
HOURLY_HEADINGS = (
    Heading("date", "Date", "date"),
    Heading("hour", "Hour", "integer"),
    Heading("meter", "Meter", "text"),
    Heading("reading_kwh", "Reading, kWh", "quantity"),
    Heading("baseline_kw", "Baseline, kW", "quantity"),
    Heading("generator_kwh", "Generator, kWh", "quantity"),
    Heading("self_generation_kw", "Typical self-generation, kW", "quantity"),
    Heading("draw_kwh", "Draw, kWh", "quantity"),
    Heading("awarded_kw", "Awarded, kW", "quantity"),
    Heading("day_ahead_price", "Day Ahead Price", "price"),
    Heading("grid_rate", "Grid rate", "price"),
    Heading("ex_post_price", "Ex-post price", "price"),
    Heading("event", "Event", "text"),
    Heading("billed_kwh", "Billed here, kWh", "quantity"),
    *(Heading(code, wording.description, "amount") for code, wording in LINES.items()),
    Heading("reading_source", "Reading from", "text"),
    Heading("baseline_source", "Baseline from", "text"),
    Heading("generator_source", "Generator reading from", "text"),
    Heading("grid_rate_source", "Grid rate from", "text"),
    Heading("price_source", "Ex-post price from", "text"),
    ALTERNATIVE_COST,
    Heading("event_source", "Event from", "text"),
)


def line_drafts(charges: Iterable[Charge]) -> list[LineDraft]:
    by_line = defaultdict(list)
    for charge in charges:
        by_line[charge.line].append(charge)
    return [_line(code, wording, by_line[code]) for code, wording in LINES.items() if code in by_line]


def _line(code: str, wording: Wording, charges: Sequence[Charge]) -> LineDraft:
    """Its formula ends with the participant's own numbers."""
    _, days, hours, whats, kwhs, rates = zip(*charges, strict=True)
    amounts, kwh, cost = [charge.amount for charge in charges], sum(kwhs, ZERO), sum(map(mul, kwhs, rates), ZERO)
    return LineDraft(
        code=code,
        description=wording.description,
        amount=line_amount(charges),
        clause=wording.clause,
        formula=f"{wording.formula} Here: {format_quantity(kwh)} kWh {at_rates(rates)} {comes_to(cost)}.",
        kwh=kwh,
        workings=Workings(CHARGE_HEADINGS, list(zip(days, hours, whats, kwhs, rates, amounts, strict=True))),
        account=wording.account,
    )


def hourly_detail(days: Sequence[CustomerDay], charges: Iterable[Charge], *, uses: Iterable[Use]) -> Workings:
    """Return every hour's inputs, with the draw of these uses that the bill covers and what it adds to each line."""
    amounts: dict[date | None, dict[str, dict[int | None, Decimal]]] = defaultdict(lambda: defaultdict(dict))
    for charge in charges:
        by_hour = amounts[charge.day][charge.line]
        by_hour[charge.hour] = by_hour.get(charge.hour, ZERO) + charge.amount
    events = {event: _event_origin(event) for event in {event for day in days for event in day.events.values()}}
    uses = tuple(uses)
    rows = [row for day in days for row in zip(*_columns(day, amounts[day.day], uses, events), strict=True)]
    return Workings(HOURLY_HEADINGS, rows)


def _columns(
    day: CustomerDay,
    amounts: Mapping[str, Mapping[int | None, Decimal]],
    uses: Sequence[Use],
    event_origins: Mapping[Event, str],
) -> list[Iterable[Any]]:
    """Return one day under HOURLY_HEADINGS, a column at a time."""
    *_, native_kw, own_kw, baseline_uploads, baseline_rows = zip(*day.baselines.values(), strict=True)
    awards, events = list(map(day.awards.get, HOURS)), list(map(day.events.get, HOURS))
    billed = dict.fromkeys(HOURS, ZERO)
    for portion in day.split.of(*uses):
        billed[portion.hour] += portion.kwh
    return [
        [day.day] * len(HOURS),
        HOURS,
        map(METER_NAMES.get, day.meters.values()),
        _values(day.readings),
        native_kw,
        _values(day.generator),
        own_kw,
        day.draws.values(),
        [award and award.kw for award in awards],
        [award and award.day_ahead_price for award in awards],
        map(day.grid_rates.values.get, HOURS),
        map(day.ex_post_prices.values.get, HOURS),
        [event.kind if event else "" for event in events],
        billed.values(),
        *(map(amounts[code].get, HOURS) if code in amounts else BLANKS for code in LINES),
        sources_of(day.readings, day.origins),
        map(day.origins.at, baseline_uploads, baseline_rows),
        sources_of(day.generator, day.origins),
        day.grid_rates.sources,
        day.ex_post_prices.sources,
        [event.alternative_cost if event and event.is_supply_failure else None for event in events],
        [event_origins[event] if event else "" for event in events],
    ]


def interim_remarks(days: Iterable[CustomerDay]) -> list[str]:
    return [
        f"Interim: {meter.label.lower()} used for {format_hours(hours)} of {format_day(day.day)}. "
        "A memo will correct this if the official meter differs (IRR 11b)."
        for day in days
        for meter, hours in day.interim_hours.items()
    ]


def _values(figures: Mapping[int, Figure]) -> list[Decimal | None]:
    return [each.value if each else None for each in map(figures.get, HOURS)]


def _event_origin(event: Event) -> str:
    """Officers record what an alternative cost rests on, and a file does not."""
    loaded = "" if event.cost_basis else recorded_origin(event)
    return loaded or f"Notified on {format_day(local_date(event.notified_at))}, and accepted by an officer"
