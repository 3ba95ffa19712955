"""The files, filings and settings that an IMEM run used. A file whose every hour was corrected is not among them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import groupby

from django.urls import reverse

from core.hours import format_day, format_moment
from core.money import format_rate
from settlement.imem.lines import rate_source
from settlement.imem.models import Allocation, ImportedAmounts, Submission
from settlement.imem.period_data import PeriodData
from settlement.imem.rules.contracts import ContractBasis
from settlement.imem.rules.curtailment import RateUsed
from settlement.imem.rules.market import Quantities
from settlement.runs.sources import Input, by_upload, files

FALL_BACKS = {
    ContractBasis.ZERO: ("Zero", "A faulty declaration was not corrected"),
    ContractBasis.EX_ANTE: ("Its ex-ante allocations", "No declaration came in time"),
}


def inputs_used(data: PeriodData, hours_by_upload: Mapping[int | None, int]) -> Iterator[Input]:
    yield from files("Quantities", hours_by_upload, unit="hour")
    yield from files("Curtailment in the period before", _hours_by_upload(data.previous_curtailment), unit="hour")
    if imported := data.basis["imported"]:
        yield from files(
            "Amounts computed elsewhere", by_upload(ImportedAmounts.objects.filter(pk=imported)), unit="set"
        )
    else:
        grids = {party.grid_id for party in data.parties}
        prices = Counter(price.upload_id for grid_id in grids for price in data.prices[grid_id].values())
        yield from files("Day-ahead prices", prices, unit="hour")
        for fee, days in groupby(sorted(data.fees), key=data.fees.__getitem__):
            detail = f"imem_fee_php_per_mwh, from {format_day(next(days))}"
            yield Input(
                "Market fee", f"{format_rate(fee, decimals=2)} per MWh", detail, reverse("admin:dated_settings")
            )
    yield from _contracts(data)
    for host_id, rates in data.basis["rates"].items():
        for rate in dict.fromkeys(RateUsed(Decimal(each[0]), *each[1:]) for each in rates if each):
            yield Input(f"Generation rate of {data.members[int(host_id)]}", rate_source(rate), "₱/kWh")


def _hours_by_upload(quantities: Quantities) -> Counter[int | None]:
    return Counter(hour.upload_id for hours in quantities.metered.values() for hour in hours.values())


def _contracts(data: PeriodData) -> Iterator[Input]:
    declarers = {int(pk): each for pk, each in data.basis["declarers"].items() if int(pk) in data.members}
    counted = Submission.objects.defer("findings").in_bulk(filter(None, (d["submission"] for d in declarers.values())))
    for pk, each in declarers.items():
        what = f"Contract quantities of {data.members[pk]}"
        if file := counted.get(each["submission"]):
            link = reverse("admin:imem_declaration", args=[file.pk])
            yield Input(what, file.name, f"Declared {format_moment(file.received_at)}", link)
        else:
            yield Input(what, *FALL_BACKS[each["basis"]])
    allocations = data.contracts_cut.rows(Allocation).filter(
        generator__in=data.undeclared_generators,
        from_date__lte=data.period.last_date,
        to_date__gte=data.period.first_date,
    )
    yield from files("Ex-ante allocations", by_upload(allocations))
