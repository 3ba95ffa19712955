"""A party's hourly supporting data: enough to audit its statement, and nothing of anybody else's (BSM 4.2.2.1b)."""

from collections import defaultdict
from decimal import Decimal

from core.hours import Slot
from core.money import sum_known
from core.origins import Origins, file_rows
from metering.models import Cause
from settlement.drafts import Heading, Workings
from settlement.imem.models import Submission
from settlement.imem.period_data import PeriodData
from settlement.imem.rules.market import PORTFOLIO, Contract, Member

HEADINGS = (
    Heading("date", "Date", "date"),
    Heading("hour", "Hour", "integer"),
    Heading("metered_mwh", "Metered, MWh", "quantity"),
    Heading("adjusted_mwh", "Adjusted, MWh", "quantity"),
    Heading("schedule_mwh", "Schedule, MWh", "quantity"),
    Heading("dispatch_mwh", "Dispatch target, MWh", "quantity"),
    Heading("estimated", "Estimated", "text"),
    Heading("quantity_source", "Quantity from", "text"),
)
CONTRACT_SOURCE = Heading("contract_source", "Contracts from", "text")
TRADING_HEADINGS = (
    Heading("physical_mwh", "Metered or load, MWh", "quantity"),
    Heading("contract_mwh", "Under contract, MWh", "quantity"),
    Heading("trading_mwh", "Trading quantity, MWh", "quantity"),
    Heading("php_per_mwh", "Day-ahead price, ₱/MWh", "price"),
    Heading("fee_php_per_mwh", "Market fee, ₱/MWh", "price"),
    Heading("energy", "Energy", "amount"),
    Heading("market_fee", "Market fee", "amount"),
    Heading("price_source", "Price from", "text"),
)
CURTAILED_HEADINGS = (
    Heading("curtailed_mwh", "Curtailed in your network, MWh", "quantity"),
    Heading("curtailed_source", "Curtailment from", "text"),
)


def contract_heading(code: str) -> Heading:
    return Heading(f"contract_{code}_mwh", f"With {code}, MWh", "quantity")


def meter_heading(code: str) -> Heading:
    return Heading(f"metered_{code}_mwh", f"Metered by {code}, MWh", "quantity")


def hours_of_party(data: PeriodData, party: Member) -> Workings:
    """With imported amounts there are quantities and contracts, but no hourly amounts to show.

    A portfolio also gets each generator's quantity, and a host the sum of what its resources curtailed.
    """
    meters = [data.quantities.metered[each.id] for each in data.meters_of(party)]
    generators = data.meters_of(party) if party.kind == PORTFOLIO else []
    resources = [data.quantities.metered[each.id] for each in data.quantities.resources_by_host.get(party.id, ())]
    prices = data.prices[party.grid_id]
    uploads = {hour.upload_id for hours in (*meters, *resources) for hour in hours.values()}
    origins = Origins(uploads | {each.upload_id for each in prices.values()})
    traded = {} if data.basis["imported"] else {hour.slot: hour for hour in data.traded_hours(party)}
    contracts = _by_counterparty(data, party)
    contract_sources = _contract_sources(data, party)
    rows = []
    for slot in data.period.slots:
        metered = [hours[slot] for hours in meters]
        row = [
            *slot,
            *(sum_known(getattr(hour, each.name) for hour in metered) for each in HEADINGS[2:6]),
            "yes" if any(hour.cause == Cause.ESTIMATE for hour in metered) else "",
            origins.of((hour.upload_id, hour.row) for hour in metered),
            *(by_slot.get(slot) for by_slot in contracts.values()),
            contract_sources.get(slot, ""),
        ]
        if hour := traded.get(slot):
            row += [hour.physical_mwh, hour.contract_mwh, hour.trading_mwh, hour.php_per_mwh, hour.fee_php_per_mwh]
            row += [hour.energy, hour.market_fee, origins.of([(prices[slot].upload_id, prices[slot].row)])]
        if generators:
            row += [each.metered_mwh for each in metered]
        if curtailed := [hours[slot] for hours in resources]:
            row.append(sum_known(each.metered_mwh for each in curtailed))
            row.append(origins.of((each.upload_id, each.row) for each in curtailed))
        rows.append(row)
    headings = (
        *(*HEADINGS, *map(contract_heading, contracts), CONTRACT_SOURCE, *(TRADING_HEADINGS if traded else ())),
        *(meter_heading(each.code) for each in generators),
        *(CURTAILED_HEADINGS if resources else ()),
    )
    return Workings(headings, rows)


def _by_counterparty(data: PeriodData, party: Member) -> dict[str, dict[Slot, Decimal]]:
    found: dict[str, dict[Slot, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for each in data.contracts:
        generator, customer = data.members[each.generator_id], data.members[each.customer_id]
        if generator.settled_as == party.id:
            found[customer.code][each.slot] += each.generator_mwh
        elif customer.id == party.id:
            found[generator.code][each.slot] += each.customer_mwh
    return dict(sorted(found.items()))


def _contract_sources(data: PeriodData, party: Member) -> dict[Slot, str]:
    """Name the declaration and rows, or the allocation, behind each hour's contract quantities."""
    counted = {int(pk): each["submission"] for pk, each in data.basis["declarers"].items() if each["submission"]}
    names = dict(Submission.objects.filter(pk__in=counted.values()).values_list("pk", "name"))
    own: dict[Slot, dict[int, list[Contract]]] = defaultdict(lambda: defaultdict(list))
    uploads: set[int | None] = set()
    for each in data.contracts:
        seller_id = data.members[each.generator_id].settled_as
        if party.id in (seller_id, each.customer_id):
            own[each.slot][seller_id].append(each)
            uploads.update(upload_id for upload_id, _ in each.allocated_in)
    origins = Origins(uploads)

    def source(seller_id: int, contracts: list[Contract]) -> str:
        if seller_id in counted:
            return file_rows(names[counted[seller_id]], (each.row for each in contracts))
        places = (place for each in contracts for place in each.allocated_in)
        return f"{data.members[seller_id].code}'s ex-ante allocation: {origins.of(places)}"

    return {slot: "; ".join(source(*item) for item in by_seller.items()) for slot, by_seller in own.items()}
