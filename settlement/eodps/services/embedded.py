"""A distribution utility's monthly summary of its embedded customers' purchases (IRR 7f, 17c).

It shows what each was awarded and drew, which the utility needs for its own bills, and nothing of their accounts.
"""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from itertools import chain

from django.db.models import Q, QuerySet

from accounts.models import Agreement, Participant
from core.areas import Market
from core.hours import Period
from core.money import ZERO, format_quantity
from settlement.drafts import Draft, Heading, LineDraft, Workings
from settlement.eodps.services.rechecks import reconciled_among
from settlement.hourly import gather_hours, kwh_by_date
from settlement.models import Document, Line

HEADINGS = (
    Heading("participant", "Customer", "text"),
    Heading("date", "Date", "date"),
    Heading("hour", "Hour", "integer"),
    Heading("awarded_kw", "Awarded, kW", "quantity"),
    Heading("day_ahead_price", "Day Ahead Price", "price"),
    Heading("billed_kwh", "Billed by NPC, kWh", "quantity"),
)
DAILY_HEADINGS = (HEADINGS[1], HEADINGS[-1])
CONTRACT_LINES = ("contract", "term_contract")

PurchasedHour = tuple[Decimal | None, Decimal | None, Decimal]


def host_utilities() -> QuerySet[Participant]:
    """Return the distribution utilities that take part in E-ODPS, or host a customer that does."""
    return Participant.objects.filter(
        Q(markets__contains=[Market.EODPS]) | Q(pk__in=Agreement.objects.values("participant__host")),
        kind=Participant.Kind.DISTRIBUTION_UTILITY,
    )


def purchases(period: Period) -> QuerySet[Document]:
    """Return the bills of a period, and the memos issued in it, whichever period they correct."""
    kinds = (Document.Kind.DAILY, Document.Kind.TERM, Document.Kind.MEMO)
    return Document.objects.filter(kind__in=kinds, market=Market.EODPS, period=str(period)).order_by("id")


def draft_embedded_summary(host: Participant, period: Period) -> Draft:
    """Each customer's kWh are those of its own statement, corrections included."""
    documents = purchases(period).filter(participant__host=host).select_related("participant").prefetch_related("lines")
    by_customer = defaultdict(list)
    for document in documents.order_by("participant__code", "id"):
        by_customer[document.participant].append(document)
    lines, rows = [], []
    for customer, own in by_customer.items():
        rows += [(customer.code, *key, *values) for key, values in sorted(_purchased_hours(own).items())]
        if (line := _line(customer, own, period)).amount or line.kwh:
            lines.append(line)
    remarks = ["Nothing here is due from you. Leave these kWh out of your own bills to these customers (IRR 12b)."]
    unreconciled = {bill.participant_id for bill in still_interim(list(chain(*by_customer.values())))}
    if interim := [customer.name for customer in by_customer if customer.pk in unreconciled]:
        remarks.append(f"Partly from a check meter or an estimate, and so interim (IRR 11b): {', '.join(interim)}.")
    return Draft(
        key=f"eodps:embedded:{host.pk}:{period}",
        market=Market.EODPS,
        kind=Document.Kind.EMBEDDED,
        participant=host,
        period=period,
        first_date=period.first_date,
        last_date=period.last_date,
        lines=lines,
        kwh=sum((line.kwh or ZERO for line in lines), ZERO),
        is_interim=bool(interim),
        remarks=remarks,
        hourly=Workings(HEADINGS, rows),
    )


def still_interim(documents: Collection[Document]) -> list[Document]:
    """Return the interim bills that these documents leave unreconciled. A memo that is not among them comes later."""
    if not (interim := [each for each in documents if each.is_interim]):
        return []
    ids = {each.pk for each in documents}
    memos = Document.objects.filter(corrects__in=interim, basis__recomputed=True).values_list("pk", "corrects")
    settled = reconciled_among(interim) - {bill_id for pk, bill_id in memos if pk not in ids}
    return [each for each in interim if each.pk not in settled]


def _line(customer: Participant, documents: Collection[Document], period: Period) -> LineDraft:
    by_date = kwh_by_date(documents)
    earlier = sum((kwh for day, kwh in by_date.items() if day < period.first_date), ZERO)
    bills = [each for each in documents if not each.corrects_id]
    return LineDraft(
        code="purchases",
        description=customer.name,
        reference=customer.code,
        clause="E-ODPS IRR 7f, 17c",
        formula="The contract cost of its awards and term contract, which it owes to NPC, and the energy billed."
        + (f" That includes a correction of {format_quantity(earlier)} kWh for earlier periods." if earlier else ""),
        amount=sum((line.amount for bill in bills for line in bill.lines.all() if line.code in CONTRACT_LINES), ZERO),
        kwh=sum(by_date.values(), ZERO),
        workings=Workings(DAILY_HEADINGS, list(by_date.items())),
        section=Line.Section.INFORMATION,
    )


def _purchased_hours(documents: Collection[Document]) -> dict[tuple[date, int], PurchasedHour]:
    """Return award, price and kWh billed for each hour that has any."""
    hours: dict[tuple[date, int], PurchasedHour] = {}
    for row in gather_hours(documents).records():
        key = (row["date"], row["hour"])
        kwh = (row["billed_kwh"] or ZERO) + (hours[key][2] if key in hours else ZERO)
        hours[key] = (row["awarded_kw"], row["day_ahead_price"], kwh)
    return {key: hour for key, hour in hours.items() if any(hour)}
