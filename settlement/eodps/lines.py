"""How E-ODPS charges are worded and shown: each line's name, clause and formula, and the hourly detail."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from core.hours import format_day, format_hours, local_date
from core.money import ZERO, format_quantity
from core.origins import Origins, Place, recorded_origin
from ledger.models import Account
from metering.models import Baseline
from metering.selectors.figures import Figure
from settlement.drafts import Heading, LineDraft, Workings
from settlement.eodps.inputs import CustomerDay, MeteredHour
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
    return [
        LineDraft(
            code=code,
            amount=line_amount(by_line[code]),
            kwh=sum((charge.kwh for charge in by_line[code]), ZERO),
            workings=Workings(CHARGE_HEADINGS, [(*charge[1:], charge.amount) for charge in by_line[code]]),
            **wording._replace(formula=f"{wording.formula} {_in_figures(by_line[code])}")._asdict(),
        )
        for code, wording in LINES.items()
        if code in by_line
    ]


def _in_figures(charges: Sequence[Charge]) -> str:
    """Put the participant's own numbers into a line's formula."""
    kwh = format_quantity(sum((charge.kwh for charge in charges), ZERO))
    exact = sum((each.kwh * each.php_per_kwh for each in charges), ZERO)
    return f"Here: {kwh} kWh {at_rates(each.php_per_kwh for each in charges)} {comes_to(exact)}."


def hourly_detail(days: Sequence[CustomerDay], charges: Iterable[Charge], *, uses: Iterable[Use]) -> Workings:
    """Return every hour's inputs, with the draw of these uses that the bill covers and what it adds to each line."""
    amounts: dict[tuple[Any, ...], Decimal] = defaultdict(Decimal)
    for charge in charges:
        amounts[charge.day, charge.hour, charge.line] += charge.amount
    figures = (figure for day in days for each in day.hours.values() for figure in _inputs(each))
    origins = Origins(upload_id for figure in figures for upload_id, _ in _places(figure))
    events = {event: _event_origin(event) for event in {event for day in days for event in day.events.values()}}
    rows = []
    for day in days:
        billed = day.split.of(*uses)
        for hour, each in day.hours.items():
            award, event = day.awards.get(hour), day.events.get(hour)
            rows.append(
                (
                    day.day,
                    hour,
                    each.meter.value,
                    each.reading.value,
                    each.baseline.kw,
                    _value(each.generator),
                    each.baseline.self_generation_kw,
                    each.draw_kwh,
                    *(award or (None, None)),
                    _value(each.grid_rate),
                    _value(each.ex_post_price),
                    event.kind if event else "",
                    sum((portion.kwh for portion in billed if portion.hour == hour), ZERO),
                    *(amounts.get((day.day, hour, code)) for code in LINES),
                    *(origins.of(_places(figure)) for figure in _inputs(each)),
                    event.alternative_cost if event and event.is_supply_failure else None,
                    events[event] if event else "",
                )
            )
    return Workings(HOURLY_HEADINGS, rows)


def interim_remarks(days: Iterable[CustomerDay]) -> list[str]:
    return [
        f"Interim: {meter.label.lower()} used for {format_hours(hours)} of {format_day(day.day)}. "
        "A memo will correct this if the official meter differs (IRR 11b)."
        for day in days
        for meter, hours in day.interim_hours.items()
    ]


def _inputs(hour: MeteredHour) -> tuple[Figure | Baseline | None, ...]:
    return hour.reading, hour.baseline, hour.generator, hour.grid_rate, hour.ex_post_price


def _places(figure: Figure | Baseline | None) -> Sequence[Place]:
    if isinstance(figure, Figure) and figure.parts:
        return figure.parts
    return [(figure.upload_id, figure.row)] if figure else []


def _event_origin(event: Event) -> str:
    """Officers record what an alternative cost rests on, and a file does not."""
    loaded = "" if event.cost_basis else recorded_origin(event)
    return loaded or f"Notified on {format_day(local_date(event.notified_at))}, and accepted by an officer"


def _value(figure: Figure | None) -> Decimal | None:
    return figure.value if figure else None
