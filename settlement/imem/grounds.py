"""What stands behind each IMEM line: the hours that it rests on, and where its other inputs came from."""

from decimal import Decimal

from core.areas import Market
from core.hours import Slot
from core.money import format_rate
from core.origins import origin_of
from settlement.grounds import Source
from settlement.imem import inputs
from settlement.imem.lines import rate_source
from settlement.imem.models import GenerationRate, ImportedAmounts
from settlement.imem.period_data import PeriodData
from settlement.imem.rules.curtailment import RateUsed
from settlement.imem.rules.market import EMBEDDED_CURTAILMENT, Member, Metered
from settlement.runs.grounds import explains_period, market_total
from settlement.runs.settled import Settled

Explained = tuple[list[Source], tuple[str, ...]]

TRADED = ("metered*_mwh", "adjusted_mwh", "curtailed_mwh", "physical_mwh", "contract*_mwh", "trading_mwh")
TRADED_SOURCES = ("estimated", "quantity_source", "curtailed_source", "contract_source")


def data_of(settled: Settled) -> tuple[PeriodData, Member]:
    data = PeriodData(settled.period, settled.basis, party_id=settled.participant_id)
    return data, data.members[settled.participant_id]


def _imported(settled: Settled) -> Explained:
    amounts = ImportedAmounts.objects.defer("amounts").get(pk=settled.basis["imported"])
    return [Source("The amount", f"{origin_of((amounts.upload_id, None))}, the row with your code and this line")], ()


@explains_period(Market.IMEM, "energy", "market_fee")
def _trading(settled: Settled, code: str) -> Explained:
    if settled.basis["imported"]:
        return _imported(settled)
    if code == "energy":
        return [], (code, *TRADED, "php_per_mwh", *TRADED_SOURCES, "price_source")
    fee = Source("The market fee", "The operator's dated setting imem_fee_php_per_mwh")
    return [fee], (code, *TRADED, "fee_php_per_mwh", *TRADED_SOURCES)


@explains_period(Market.IMEM, "residue")
def _residue(settled: Settled, code: str) -> Explained:
    if settled.basis["imported"] and code not in settled.shares:
        return _imported(settled)
    return [market_total(settled, "The residue, and all customers' energy")], ("adjusted_mwh", "quantity_source")


@explains_period(Market.IMEM, "curtailment")
def _curtailment(settled: Settled, code: str) -> Explained:
    data, party = data_of(settled)
    is_resource = party.kind == EMBEDDED_CURTAILMENT
    rates = generation_rates(data, party.host_id if is_resource else party.id)
    sources = [Source(f"Generation rate of {format_rate(rate.php_per_kwh)}", where) for rate, where in rates]
    if not is_resource:
        own = Source("Each resource's adjustment", "The curtailment line of its own statement for this period")
        return [own, *sources], ("curtailed_mwh", "curtailed_source")
    if before := [(hour.upload_id, hour.row) for hour in hours_before(data, party).values() if hour.metered_mwh > 0]:
        sources.append(Source("Curtailed last period", origin_of(*before)))
    return sources, ("metered_mwh", "estimated", "quantity_source")


def hours_before(data: PeriodData, resource: Member) -> dict[Slot, Metered]:
    """Return a curtailment resource's hours of the period before, as the run saw them."""
    return dict(inputs.quantities_of(data.period.shift(-1), data.cut, {resource.id: resource}).metered[resource.id])


def generation_rates(data: PeriodData, host_id: int | None) -> list[tuple[RateUsed, str]]:
    """Return the host's last rate and the one before it, as far as there are any, each with where it came from."""
    found = []
    for php_per_kwh, period, source in filter(None, data.basis["rates"].get(str(host_id), ())):
        rate = RateUsed(Decimal(php_per_kwh), period, source)
        filed = data.cut.rows(GenerationRate).filter(utility=host_id, **rate._asdict())
        found.append((rate, f"{rate_source(rate)}: {origin_of(*list(filed.values_list('upload', 'row'))[-1:])}"))
    return found
