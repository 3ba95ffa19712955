"""The daily bill (IRR 12b, rulings E8 to E10)."""

from dataclasses import replace
from datetime import date, datetime

from django.db import transaction

from core.areas import Market
from core.batches import batches
from core.hours import Period, at, format_day, format_hours
from core.locks import lock
from core.money import ZERO, format_quantity
from settlement.drafts import Draft, Held
from settlement.eodps.inputs import BillingInputs, CustomerDay
from settlement.eodps.lines import hourly_detail, interim_remarks, line_drafts
from settlement.eodps.models import Event, TermContract
from settlement.eodps.progress import reporting
from settlement.eodps.rules.bills import daily_charges
from settlement.eodps.rules.draw import Use
from settlement.eodps.services.funding import awarded_customers, funding_of
from settlement.models import Document
from settlement.services.documents import issue_many

BILLS_AT_ONCE = 250


def lock_billing() -> None:
    """Bills are made and rechecked one batch at a time, so that a recheck cannot miss a bill still being made."""
    lock("eodps:billing")


@transaction.atomic
def issue_daily_bills(day: date, *, now: datetime) -> list[str]:
    """Bill each customer with an award that day and no bill yet. Returns why the bills that are held are held."""
    lock_billing()
    billed = Document.objects.filter(kind=Document.Kind.DAILY, first_date=day).values("participant")
    customers = list(awarded_customers(day).exclude(pk__in=billed))
    if not customers:
        return []
    with_term = set(TermContract.objects.in_force(str(Period.of(day))).values_list("participant", flat=True))
    # Judged afresh as of 00:00, so that money which arrived in time counts even if the bank's file came later.
    fundings = funding_of([customer.pk for customer in customers], day, as_of=at(day))
    holds = []
    for batch in reporting(f"Daily bills for {format_day(day)}", list(batches(customers, BILLS_AT_ONCE))):
        inputs, drafts = BillingInputs(batch, day, day, as_of=now), []
        for customer in batch:
            funding = fundings[customer.pk]
            try:
                draft = draft_daily_bill(
                    inputs.day(customer, day), funded=funding.is_funded, has_term_contract=customer.pk in with_term
                )
            except Held as held:
                holds += [f"{customer}: {reason}." for reason in held.reasons]
                continue
            if not funding.is_funded:
                draft = replace(draft, remarks=[f"Unfunded day: at 00:00 the account had {funding}.", *draft.remarks])
            drafts.append(draft)
        issue_many(drafts, now=now)
    return holds


def draft_daily_bill(day: CustomerDay, *, funded: bool, has_term_contract: bool) -> Draft:
    failures = {hour: event for hour, event in day.events.items() if event.kind == Event.Kind.SUPPLY_FAILURE}
    costs = {hour: event.alternative_cost for hour, event in failures.items() if event.alternative_cost is not None}
    charges = daily_charges(
        awards=day.awards,
        split=day.split,
        rates=day.rates,
        alternative_costs=costs,
        funded=funded,
        has_term_contract=has_term_contract,
    )
    if missing := day.missing_rates():
        raise Held(missing)
    uses = [use for use in Use if not (has_term_contract and use == Use.OFF_SLOT)]
    remarks = interim_remarks([day])
    if uncosted := (failures.keys() - costs.keys()) & day.split.relieved_kwh.keys():
        remarks.append(f"No compensation for {format_hours(uncosted)}: no alternative cost is on record.")
    if has_term_contract and (to_term := sum((each.kwh for each in day.split.of(Use.OFF_SLOT)), ZERO)):
        remarks.append(
            f"{format_quantity(to_term)} kWh drawn outside the awarded hours count toward the term contract."
        )
    return Draft(
        key=f"eodps:daily:{day.customer.pk}:{day.day}",
        market=Market.EODPS,
        kind=Document.Kind.DAILY,
        participant=day.customer,
        period=Period.of(day.day),
        first_date=day.day,
        last_date=day.day,
        lines=line_drafts(charges),
        kwh=sum((each.kwh for each in day.split.of(*uses)), ZERO),
        is_interim=bool(day.interim_hours),
        remarks=remarks,
        basis={"funded": funded, "has_term_contract": has_term_contract},
        hourly=hourly_detail([day], charges, uses=uses),
    )
