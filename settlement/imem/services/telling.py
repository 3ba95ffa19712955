"""The notices of publication and of declarations (BSM 2.2.2, 3.2.1; ruling I2)."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.urls import reverse

from accounts.models import Participant
from accounts.notices import notify
from core.areas import Market
from core.hours import Period, format_moment, format_slots
from settlement.imem import inputs
from settlement.imem.models import DeclaredQuantity, Submission
from settlement.imem.receipts import Receipt, finding_lines, receipt_of
from settlement.imem.rules.contracts import ContractBasis, Fate
from settlement.imem.rules.market import generators_of
from settlement.imem.selectors import contracts
from settlement.imem.selectors.declarers import declarations_due_at, standing_of, standings
from settlement.runs.rules import MANUAL

MOST_FINDINGS_QUOTED = 10


def tell(participant_ids: Collection[int], *, kind: str, about: object, clause: str, **notice: Any) -> None:
    """Send each of them the notice of this kind about this matter, once."""
    for each in Participant.objects.filter(pk__in=participant_ids):
        key = f"{kind}:{about}:{each.pk}"
        notify(each, kind=kind, market=Market.IMEM, key=key, clause=f"{MANUAL} {clause}", **notice)


def announce_publication(period: Period, *, now: datetime) -> None:
    members, due_at = inputs.members_of(period), declarations_due_at(period)
    declarers = {pk for pk in members if generators_of(pk, members)}
    notice: dict[str, Any] = {
        "kind": "quantities_published",
        "about": period,
        "subject": f"Your IMEM quantities for {period.label} are published",
        "link": reverse("quantities", args=[period]),
        "now": now,
    }
    body = f"Your Metered Quantities and IMEM Adjusted Metered Quantities for {period.label} are in the portal."
    tell(members.keys() - declarers, body=body, clause="2.2.2", **notice)
    body += (
        f" So are your counterparties'.\n\nIf you hold contracts, declare your Ex-Post Contract Quantities by "
        f"{format_moment(due_at)}. Otherwise your ex-ante allocations are used."
    )
    tell(declarers, body=body, clause="3.2.1", due_at=due_at, **notice)


def announce_submission(submission: Submission, *, now: datetime) -> None:
    """Send the receipt, or the error notice, and tell the others whom the file concerns."""
    receipt = receipt_of(submission)
    is_error = receipt.fate in (Fate.FAULTY, Fate.FAULTY_CORRECTION)
    is_ordered = submission.channel == Submission.Channel.ORDER
    result = "replaced by the operator's order" if is_ordered else receipt.label.lower()
    findings = finding_lines(receipt.findings[:MOST_FINDINGS_QUOTED])
    if (more := len(receipt.findings) - len(findings)) > 0:
        findings.append(f"The receipt in the portal lists {more:,} more.")
    received = f"{submission.name} was received on {format_moment(submission.received_at)}."
    tell(
        [submission.declarer_id],
        kind="declaration_error" if is_error else "declaration_receipt",
        about=submission.pk,
        subject=f"{'Error notice on your' if is_error else 'Your'} declaration for {receipt.period.label}: {result}",
        body="\n\n".join([f"{received} {receipt.meaning}", *findings]),
        clause="3.2.1.5, 3.2.1.6" if is_error else "3.2.1",
        legal=is_error or is_ordered,
        due_at=receipt.standing.open_until if is_error else None,
        link=reverse("declaration", args=[submission.token]),
        now=now,
    )
    if receipt.fate == Fate.FAULTY_CORRECTION:
        announce_fall_back(submission.declarer_id, receipt.period, now=now)
    elif receipt.fate == Fate.COUNTS:
        _tell_customers(receipt, now=now)


def announce_fall_back(declarer_id: int, period: Period, *, now: datetime) -> None:
    """Tell a declarer whose time is up, and its customers, that zero or the ex-ante allocations stand."""
    standing, members = standing_of(declarer_id, period), inputs.members_of(period)
    if standing.counted_id or standing.is_open(now) or declarer_id not in members:
        return
    declarer, is_zero = members[declarer_id], standing.basis == ContractBasis.ZERO
    result = "are zero" if is_zero else "are its ex-ante allocations"
    cause = "did not correct its faulty declaration" if is_zero else "submitted no declaration in time"
    notice: dict[str, Any] = {
        "kind": f"contracts_{standing.basis}",
        "about": f"{period}:{declarer_id}",
        "subject": f"The contract quantities of {declarer.name} for {period.label} {result}",
        "body": f"{declarer} {cause}, so its contract quantities for {period.label} {result}.",
        "clause": "3.2.1.6" if is_zero else "3.2.1.4",
        "link": reverse("period_declarations", args=[period]),
        "now": now,
    }
    tell([declarer_id], legal=True, **notice)
    tell(contracts.allocated_customers(declarer_id, period, members, now=now), **notice)


def remind_declarers(period: Period, *, now: datetime) -> None:
    for pk, standing in standings(period, inputs.members_of(period)).items():
        if standing.basis == ContractBasis.EX_ANTE and standing.open_until and standing.is_open(now):
            tell(
                [pk],
                kind="declaration_reminder",
                about=period,
                subject=f"Your declaration for {period.label} is due today",
                body=f"Submit it by {format_moment(standing.open_until)}, or your ex-ante allocations are used.",
                clause="3.2.1.3, 3.2.1.4",
                due_at=standing.open_until,
                link=reverse("period_declarations", args=[period]),
                now=now,
            )


def _tell_customers(receipt: Receipt, *, now: datetime) -> None:
    """A customer that the file leaves out is told too: its quantities have become zero."""
    submission, period = receipt.submission, receipt.period
    members, link = inputs.members_of(period), reverse("period_declarations", args=[period])
    rows = DeclaredQuantity.objects.filter(submission__in=receipt.standing.fates)
    customers = set(rows.values_list("customer", flat=True).distinct())
    tell(
        customers | contracts.allocated_customers(submission.declarer_id, period, members, now=now),
        kind="contracts_declared",
        about=submission.pk,
        subject=f"{submission.declarer.name} has declared for {period.label}",
        body=f"The declaration of {submission.declarer} is accepted. See what it declares against you.",
        clause="3.2.1.3",
        link=link,
        now=now,
    )
    declared = contracts.declared_against(customers, standings(period, members), members)
    over = contracts.overdeclared(declared, period, members, now=now)
    slots, sellers = defaultdict(set), defaultdict(set)
    for each in declared:
        if (each.customer_id, each.slot) in over:
            slots[each.customer_id].add(each.slot)
            sellers[each.customer_id].add(members[each.generator_id].settled_as)
    for pk in sorted(pk for pk in slots if submission.declarer_id in sellers[pk]):
        tell(
            {pk, *sellers[pk]},
            kind="overdeclared",
            about=f"{submission.pk}:{pk}",
            subject=f"Declarations to {members[pk].name} together pass its load in {period.label}",
            body=(
                f"The accepted declarations to {members[pk]} add up to more than its load in "
                f"{format_slots(slots[pk], most_days=31)}.\n\nNo file is rejected. In each of those hours all its rows "
                "are scaled down to the load, on the generator's side and the customer's."
            ),
            clause="3.2.2(g)",
            link=link,
            now=now,
        )
