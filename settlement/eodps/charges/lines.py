"""The lines that a statement of account shows apart: what a customer owes to others, and a utility is owed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Max

from accounts.models import Agreement, Participant
from bidding.selectors.awards import awards
from core.areas import Market
from core.hours import Period, days
from core.money import ZERO, format_quantity, format_rate
from settlement.drafts import Heading, LineDraft, Workings
from settlement.eodps.charges import rules
from settlement.eodps.charges.models import BASES, TERMS, UTILITY_KINDS, ChargeRate, Kind
from settlement.eodps.charges.rules import Basis, Stretch, Usage
from settlement.eodps.charges.selectors import in_force, rates_for
from settlement.eodps.services.embedded import purchases
from settlement.hourly import kwh_by_date
from settlement.models import Document, Line

FRANCHISE_TAX = "franchise_tax"
CONTRACTED_SIGNS = {"contract": 1, "term_contract": 1, "relief": -1}
ON_ENERGY = (Basis.DRAWN, Basis.CONTRACTED)
HEADINGS = (
    Heading("from", "From", "date"),
    Heading("to", "To", "date"),
    Heading("quantity", "Quantity", "quantity"),
    Heading("rate", "Rate, ₱", "price"),
    Heading("basis", "Charged", "text"),
    Heading("days", "Days", "text"),
    Heading("franchise_tax_pct", "Franchise tax, %", "quantity"),
    Heading("reference", "Approved under", "text"),
)

Applied = list[tuple[ChargeRate, Stretch]]


def owed_by(customer: Participant, period: Period) -> list[LineDraft]:
    return owed_by_each({customer.pk: rates_for(customer)}, period).get(customer.pk, [])


def owed_by_each(rates_by_customer: Mapping[int, Sequence[ChargeRate]], period: Period) -> dict[int, list[LineDraft]]:
    """Work out some customers' charges on the bills and memos of a period, each day at its own rate."""
    usages = _usages([pk for pk, rates in rates_by_customer.items() if rates], period)
    return {pk: _charges(rates_by_customer[pk], usage) for pk, usage in usages}


def _charges(rates: Sequence[ChargeRate], usage: Usage) -> list[LineDraft]:
    lines: list[LineDraft] = []
    for kind in (each for each in Kind if any(rate.kind == each for rate in rates)):
        dates_of = defaultdict(list)
        for day in usage.dates:
            if rate := in_force(rates, kind, day):
                dates_of[rate].append(day)
        by_payee: dict[str, Applied] = defaultdict(list)
        for rate, dates in dates_of.items():
            terms = {"php_per_unit": rate.php_per_unit, "tax_pct": rate.franchise_tax_pct}
            if stretch := rules.stretch(usage, dates, basis=Basis(rate.basis), **terms):
                by_payee[rate.owed_to].append((rate, stretch))
        for payee, applied in by_payee.items():
            lines += _lines(kind, payee, applied, period_days=usage.period_days)
    return lines


def owed_to(utility: Participant, period: Period) -> list[LineDraft]:
    """Mirror the utility's charges on its customers' statements, so that both sides read the same amounts."""
    owed = Line.objects.filter(
        document__participant__host=utility,
        document__market=Market.EODPS,
        document__kind=Document.Kind.STATEMENT,
        document__period=str(period),
        section=Line.Section.OTHERS,
        code__in=[*UTILITY_KINDS, FRANCHISE_TAX],
    )
    return [
        LineDraft(
            code=line.code,
            description=f"{line.description.partition(', owed to ')[0]}, owed by {line.document.participant}",
            amount=-line.amount,
            clause=line.clause,
            formula=line.formula,
            kwh=line.kwh,
            workings=Workings.restored(line.workings),
            reference=line.reference,
            section=Line.Section.RECEIVABLE,
        )
        for line in owed.select_related("document__participant").order_by("document__participant__code", "id")
    ]


def pays_its_host(customer: Participant) -> bool:
    return any(rate.kind in UTILITY_KINDS for rate in rates_for(customer))


def unrated_remarks(customer: Participant, period: Period, *, rates: Sequence[ChargeRate] | None = None) -> list[str]:
    """Unknown is not zero, but another's charge cannot hold this statement: say that it is left out."""
    rates = rates_for(customer) if rates is None else rates
    if not customer.host or in_force(rates, Kind.WHEELING, period.last_date):
        return []
    return [f"No wheeling rate of {customer.host.name} is on record, so that charge is not shown here (IRR 17d)."]


def _usages(customer_ids: Collection[int], period: Period) -> Iterator[tuple[int, Usage]]:
    dates = list(days(period.first_date, period.last_date))
    bought = purchases(period).filter(participant__in=customer_ids)
    bills, agreements = defaultdict(list), defaultdict(list)
    for bill in bought.only("participant", "kwh", "first_date", "last_date", "corrects"):
        bills[bill.participant_id].append(bill)
    for agreement in Agreement.objects.filter(participant__in=customer_ids):
        agreements[agreement.participant_id].append(agreement)
    contracted: dict[int, dict[date, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    lines = Line.objects.filter(document__in=bought, code__in=CONTRACTED_SIGNS)
    for pk, day, code, kwh in lines.values_list("document__participant", "document__last_date", "code", "kwh"):
        contracted[pk][day] += CONTRACTED_SIGNS[code] * (kwh or ZERO)
    won = awards().filter(participant__in=customer_ids, delivery_date__range=(dates[0], dates[-1]))
    highest_kw = dict(won.values_list("participant").annotate(Max("kw")))
    for pk in customer_ids:
        served = [
            day
            for day in dates
            if any(
                each.from_date <= day <= each.to_date and day < (each.terminated_from or date.max)
                for each in agreements[pk]
            )
        ]
        usage = Usage(
            drawn_kwh=kwh_by_date(bills[pk]),
            contracted_kwh=contracted[pk],
            highest_award_kw=highest_kw.get(pk, ZERO),
            served_dates=served,
            period_days=len(dates),
        )
        yield pk, usage


def _lines(kind: Kind, payee: str, applied: Applied, *, period_days: int) -> Iterator[LineDraft]:
    stretches = [stretch for _, stretch in applied]
    rows = [
        (
            *(each.first_date, each.last_date, each.quantity, each.php_per_unit, BASES[each.basis]),
            *("" if each.basis in ON_ENERGY else f"{each.days} of {period_days}", each.tax_pct or None, rate.reference),
        )
        for rate, each in applied
    ]

    def line(
        code: str, name: str, clause: str, amount: Decimal, terms: Sequence[str], kwh: Decimal | None
    ) -> LineDraft:
        return LineDraft(
            code=code,
            description=f"{name}, owed to {payee}",
            amount=ZERO - amount,
            clause=clause,
            formula=f"{' + '.join(terms)}.",
            kwh=kwh,
            workings=Workings(HEADINGS, rows),
            reference="; ".join(dict.fromkeys(rate.reference for rate, _ in applied))[:100],
            section=Line.Section.OTHERS,
        )

    kwh = sum((each.quantity for each in stretches if each.basis in ON_ENERGY), ZERO) or None
    terms = [_in_figures(each, period_days) for each in stretches]
    yield line(kind.value, kind.label, TERMS[kind].clause, rules.charge(stretches, period_days=period_days), terms, kwh)
    if tax := rules.franchise_tax(stretches, period_days=period_days):
        terms = [
            f"{format_quantity(one.tax_pct)}% of {_in_figures(one, period_days)}" for one in stretches if one.tax_pct
        ]
        yield line(FRANCHISE_TAX, f"Franchise tax on the {kind.label.lower()}", "E-ODPS IRR 17d", tax, terms, None)


def _in_figures(stretch: Stretch, period_days: int) -> str:
    quantity = format_quantity(stretch.quantity)
    rate = format_rate(stretch.php_per_unit, decimals=4 if stretch.basis in ON_ENERGY else 2)
    share = "" if stretch.days == period_days else f" × {stretch.days}/{period_days} days"
    return {
        Basis.DRAWN: f"{quantity} kWh billed × {rate}",
        Basis.CONTRACTED: f"{quantity} kWh awarded or contracted, taken or not, × {rate}",
        Basis.DEMAND: f"{quantity} kW, the highest award, × {rate} a month{share}",
        Basis.MONTH: f"{rate} a month{share}",
    }[stretch.basis]
