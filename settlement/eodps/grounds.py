"""What stands behind each E-ODPS line: the hours that it rests on, and where its other inputs came from."""

from datetime import date
from decimal import Decimal

from bidding.selectors.awards import awards
from core.areas import Market
from core.hours import format_day
from core.interest import DAYS_A_YEAR, InterestDay
from core.money import format_peso, format_quantity
from core.origins import NO_FILE, recorded_origin
from settlement.debts.rules import DRAWDOWN, INTEREST
from settlement.drafts import Heading, Workings
from settlement.eodps.models import Delinquency, PenaltyInterest, TermContract
from settlement.grounds import HOUR_BY_HOUR, Grounds, Source, columns, entry_sources, explains, rows_where
from settlement.models import Document, Line

EODPS = [Market.EODPS]
AWARD = ("awarded_kw", "day_ahead_price")
DRAW = ("reading_kwh", "baseline_kw", "generator_kwh", "self_generation_kw", "draw_kwh")
DRAW_SOURCES = ("reading_source", "baseline_source", "generator_source")
PRICED_DRAW = (*DRAW, *AWARD, "grid_rate", "ex_post_price", *DRAW_SOURCES, "grid_rate_source", "price_source")
RELIEVED = (*DRAW, *AWARD, "event", "alternative_cost", *DRAW_SOURCES, "event_source")
COLUMNS = {
    "contract": AWARD,
    **dict.fromkeys(("excess", "off_slot", "unfunded"), PRICED_DRAW),
    **dict.fromkeys(("relief", "compensation"), RELIEVED),
    "term_excess": ("billed_kwh", *PRICED_DRAW),
}
INTEREST_HEADINGS = (
    Heading("date", "Day", "date"),
    Heading("principal", "Unpaid", "amount"),
    Heading("pct_a_year", "Rate, % a year", "quantity"),
)


@explains(*COLUMNS, markets=EODPS)
def _hourly_line(line: Line) -> Grounds:
    """An hour's excess depends on all the draw before it, so hours that add nothing to the line are shown too."""
    document = line.document
    hours = columns(Workings.restored(document.hourly), line.code, *COLUMNS[line.code])
    if line.code in ("contract", "relief", "compensation"):
        hours = rows_where(hours, lambda row: row["awarded_kw"])
    sources = _term_sources(document) if line.code == "term_excess" else _award_sources(document)
    return Grounds([*sources, *_billed_before(document)], {HOUR_BY_HOUR: hours})


@explains("term_contract", markets=EODPS)
def _term_contract(line: Line) -> Grounds:
    return Grounds([*_term_sources(line.document), *_billed_before(line.document)])


def _award_sources(document: Document) -> list[Source]:
    won = awards().filter(participant=document.participant_id, delivery_date=document.first_date)
    return [
        Source("Awarded kW and Day Ahead Price", f"The auction for {format_day(day)}, on your bid with receipt {code}")
        for day, code in won.values_list("delivery_date", "bid__receipt").distinct()
    ]


def _term_sources(document: Document) -> list[Source]:
    return [Source("Monthly energy and contract price", term_origin(document.corrects or document))]


def term_origin(bill: Document) -> str:
    contracts = TermContract.objects.filter(participant=bill.participant_id)
    contract = contracts.in_force(bill.period).first()
    if contract and contract.offer_id:
        return f"Memorandum of Agreement {contract.number}"
    return (recorded_origin(contract) if contract else "") or NO_FILE


def _billed_before(document: Document) -> list[Source]:
    return [Source("Billed so far", f"{document.corrects} and its earlier memos")] if document.corrects_id else []


@explains("utility_use", markets=EODPS)
def _utility_use(line: Line) -> Grounds:
    """Its working is its hours, with the file and row of each rate."""
    where = " ".join(["Recorded by one officer and approved by another.", *line.document.remarks])
    return Grounds([Source("kWh used", where)])


@explains("purchases", markets=EODPS)
def _purchases(line: Line) -> Grounds:
    hours = rows_where(Workings.restored(line.document.hourly), lambda row: row["participant"] == line.reference)
    sources = [
        Source("Contract cost", f"{format_peso(-line.amount)}, from the bills of {line.description}"),
        Source("Energy billed", f"{format_quantity(line.kwh or Decimal(0))} kWh, from its bills and memos"),
    ]
    return Grounds(sources, {HOUR_BY_HOUR: columns(hours, *AWARD, "billed_kwh")})


def interest_days(line: Line) -> list[InterestDay]:
    stored = PenaltyInterest.objects.filter(entry=line.entry_id).values_list("days", flat=True).first() or []
    return [InterestDay(date.fromisoformat(day), Decimal(principal), Decimal(pct)) for day, principal, pct in stored]


@explains(INTEREST, markets=EODPS)
def _penalty_interest(line: Line) -> Grounds:
    days = interest_days(line)
    return Grounds(
        sources=[
            Source("What was unpaid", f"Bill {line.reference}, less the deposit and the payments set against it"),
            Source("Each day's rate", "The operator's dated setting eodps_penalty_pct"),
            *entry_sources(line),
        ],
        clause="E-ODPS IRR 16 (rate assumed)",
        formula=(
            f"What was unpaid as each day began × that day's rate ÷ {DAYS_A_YEAR}, rounded once. "
            f"Here: {len(days)} day{'s' * (len(days) != 1)} = {format_peso(-line.amount)}."
        ),
        workings=Workings(INTEREST_HEADINGS, days),
    )


@explains(DRAWDOWN, markets=EODPS)
def _drawdown(line: Line) -> Grounds:
    here = [
        f" Here: the lesser of {format_peso(each.unpaid)} and {format_peso(each.drawn + each.rest)}"
        f" = {format_peso(each.drawn)}."
        for each in Delinquency.objects.filter(drawdown=line.entry_id)
    ]
    return Grounds(
        sources=[Source("What was unpaid", f"Bill {line.reference}, at its deadline"), *entry_sources(line)],
        clause="E-ODPS IRR 2i, 16",
        formula="".join(["The deposit pays what is unpaid of the bill, as far as it reaches.", *here]),
    )
