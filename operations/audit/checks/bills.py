"""E-ODPS daily and term bills, and the memos that recomputed them, worked out again from their hourly inputs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from core.hours import HOURS, days, format_slots
from core.money import ZERO, format_peso
from operations.audit.check import Check, Finding
from operations.audit.checks.bill_inputs import Hour, OnRecord
from settlement.drafts import Workings
from settlement.eodps.lines import LINES
from settlement.eodps.rules.bills import AwardedHour, Charge, daily_charges, line_amount, term_charges
from settlement.eodps.rules.draw import DaySplit, draw_kwh, split_day
from settlement.eodps.rules.rates import DayRates
from settlement.eodps.services.rechecks import RECHECKED_KINDS
from settlement.models import Document, Line


def _bills() -> QuerySet[Document]:
    return Document.objects.filter(Q(kind__in=RECHECKED_KINDS) | Q(kind=Document.Kind.MEMO, basis__recomputed=True))


def _examine(keys: Sequence[int]) -> Iterator[Finding]:
    documents = list(Document.objects.filter(pk__in=keys).select_related("participant").order_by("pk"))
    on_record = OnRecord([document.corrects or document for document in documents])
    for document in documents:
        hours = Workings.restored(document.hourly).records()
        lacking = defaultdict(list)
        for used in hours:
            for what in on_record.lacks(document, used):
                lacking[what].append((used["date"], used["hour"]))
        problems = [f"The {what} that it used is not on record: {format_slots(at)}." for what, at in lacking.items()]
        problems += _against_its_lines(document, hours)
        yield from (Finding(str(document), problem, document.pk) for problem in problems)


def _against_its_lines(document: Document, hours: Sequence[Hour]) -> Iterator[str]:
    """A memo keeps the whole bill as recomputed, so it answers for all that was billed up to it."""
    bill = document.corrects or document
    slots = [(day, hour) for day in days(bill.first_date, bill.last_date) for hour in HOURS]
    if [(each["date"], each["hour"]) for each in hours] != slots:
        yield "Its hourly inputs are incomplete."
        return
    so_far = [bill.pk]
    if document.corrects:
        so_far += bill.memos.filter(basis__recomputed=True, pk__lte=document.pk).values_list("pk", flat=True)
    billed = dict(Line.objects.filter(document__in=so_far).order_by().values_list("code").annotate(Sum("amount")))
    charges = _charges(bill, hours)
    for code in dict.fromkeys([*LINES, *billed]):
        amount, was = line_amount(each for each in charges if each.line == code), billed.get(code, ZERO)
        if amount != was:
            what = LINES[code].description if code in LINES else code
            yield f"{what} is billed at {format_peso(was)}, but its inputs give {format_peso(amount)}."


def _charges(bill: Document, hours: Sequence[Hour]) -> list[Charge]:
    by_day: dict[date, dict[int, Hour]] = defaultdict(dict)
    for each in hours:
        by_day[each["date"]][each["hour"]] = each
    if bill.kind == Document.Kind.TERM:
        return term_charges(
            monthly_kwh=Decimal(bill.basis["monthly_kwh"]),
            php_per_kwh=Decimal(bill.basis["php_per_kwh"]),
            days=[(_split(own), _rates(day, own)) for day, own in by_day.items()],
        )
    own = by_day[bill.first_date]
    split = _split(own)
    # An event can be amended later, so its hours and its alternative cost are taken as the bill recorded them.
    costs = {
        hour: own[hour]["day_ahead_price"] + own[hour]["compensation"] / kwh
        for hour, kwh in split.relieved_kwh.items()
        if own[hour]["compensation"]
    }
    return daily_charges(
        awards={hour: AwardedHour(kw, own[hour]["day_ahead_price"]) for hour, kw in _column(own, "awarded_kw").items()},
        split=split,
        rates=_rates(bill.first_date, own),
        alternative_costs=costs,
        funded=bill.basis["funded"],
        has_term_contract=bill.basis["has_term_contract"],
    )


def _column(hours: dict[int, Hour], name: str) -> dict[int, Decimal]:
    return {hour: each[name] for hour, each in hours.items() if each[name] is not None}


def _split(hours: dict[int, Hour]) -> DaySplit:
    inputs = ("reading_kwh", "baseline_kw", "generator_kwh", "self_generation_kw")
    return split_day(
        awarded_kw=_column(hours, "awarded_kw"),
        draws={hour: draw_kwh(**{name: each[name] for name in inputs}) for hour, each in hours.items()},
        event_hours=[hour for hour, each in hours.items() if each["event"]],
    )


def _rates(day: date, hours: dict[int, Hour]) -> DayRates:
    return DayRates(day, _column(hours, "grid_rate"), _column(hours, "ex_post_price") or None)


BILLS = Check("bills", "E-ODPS bills, worked out again", _examine, _bills, batch=50)
