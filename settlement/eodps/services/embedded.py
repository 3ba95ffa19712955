"""A distribution utility's monthly summary of its embedded customers' purchases (IRR 7f, 17c).

It shows what each was awarded and drew, which the utility needs for its own bills, and nothing of their accounts.
"""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from accounts.models import Agreement, Participant
from core.areas import Market
from core.hours import Period
from core.money import ZERO
from settlement.drafts import Draft, Heading, LineDraft, Workings
from settlement.models import Document, Line

HEADINGS = (
    Heading("participant", "Customer", "text"),
    Heading("date", "Date", "date"),
    Heading("hour", "Hour", "integer"),
    Heading("awarded_kw", "Awarded, kW", "quantity"),
    Heading("day_ahead_price", "Day Ahead Price", "price"),
    Heading("billed_kwh", "Billed by NPC, kWh", "quantity"),
)
CONTRACT_LINES = ("contract", "term_contract")


def host_utilities() -> QuerySet[Participant]:
    """Return the distribution utilities that take part in E-ODPS, or host a customer that does."""
    return Participant.objects.filter(
        Q(markets__contains=[Market.EODPS]) | Q(pk__in=Agreement.objects.values("participant__host")),
        kind=Participant.Kind.DISTRIBUTION_UTILITY,
    )


def draft_embedded_summary(host: Participant, period: Period) -> Draft:
    bills = Document.objects.filter(
        participant__host=host, kind__in=[Document.Kind.DAILY, Document.Kind.TERM], period=str(period)
    )
    by_customer = defaultdict(list)
    for bill in (
        bills.select_related("participant").prefetch_related("lines", "memos").order_by("participant__code", "id")
    ):
        by_customer[bill.participant].append(bill)
    lines, rows = [], []
    for customer, own_bills in by_customer.items():
        hours = _purchased_hours(own_bills)
        rows += [(customer.code, *key, *values) for key, values in sorted(hours.items())]
        costs = [line.amount for bill in own_bills for line in bill.lines.all() if line.code in CONTRACT_LINES]
        lines.append(
            LineDraft(
                code="purchases",
                description=customer.name,
                reference=customer.code,
                clause="E-ODPS IRR 7f, 17c",
                formula="The contract cost of its awards and term contract, which it owes to NPC.",
                amount=sum(costs, ZERO),
                kwh=sum((kwh for _, _, kwh in hours.values()), ZERO),
                section=Line.Section.INFORMATION,
            )
        )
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
        is_interim=any(bill.is_interim for own_bills in by_customer.values() for bill in own_bills),
        remarks=["Nothing here is due from you. Leave these kWh out of your own bills to these customers (IRR 12b)."],
        hourly=Workings(HEADINGS, rows),
    )


def _purchased_hours(bills: list[Document]) -> dict[tuple[date, int], tuple[Decimal | None, Decimal | None, Decimal]]:
    """Return award, price and kWh billed for each hour that has any, as last recomputed."""
    hours: dict[tuple[date, int], tuple[Decimal | None, Decimal | None, Decimal]] = {}
    for bill in bills:
        latest = max((each for each in (bill, *bill.memos.all()) if each.hourly), key=lambda each: each.pk)
        for row in Workings.restored(latest.hourly).records():
            key = (row["date"], row["hour"])
            kwh = row["billed_kwh"] + (hours[key][2] if key in hours else ZERO)
            if kwh or row["awarded_kw"]:
                hours[key] = (row["awarded_kw"], row["day_ahead_price"], kwh)
    return hours
