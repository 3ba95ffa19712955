"""How obligations arise: from each period's surplus, and from each receipt of an accumulated amount."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.urls import reverse

from accounts.models import Participant
from accounts.notices import notify
from core.areas import Market
from core.hours import format_day, local_date
from core.money import ZERO, format_peso, format_rate, plain
from core.shares import Share, split
from nss.models.obligations import Months, Obligation, Return
from nss.models.surplus import PassOn, Surplus
from nss.rules.returning import next_period
from settlement.runs.timetable import Timetable

Kind = Obligation.Kind


def shares_by_id(amount: Decimal, keys: Mapping[str, Any]) -> list[tuple[Participant, Decimal, Share]]:
    """Split an amount by keys stored under participants' ids. Returns each one with its key and share, by code."""
    members = {each.code: each for each in Participant.objects.filter(pk__in=keys)}
    weights = {code: Decimal(keys[str(each.pk)]) for code, each in members.items()}
    return [(members[code], weights[code], share) for code, share in split(amount, weights).items()]


def formula(amount: Decimal, *, key: Decimal, total_key: Decimal, spare_centavo: Decimal) -> str:
    """Say how a share was worked out (5.1, 5.2.1)."""
    return (
        f"{format_peso(amount)} × {format_rate(key, decimals=2)} of line rental and congestion paid ÷ "
        f"{format_rate(total_key, decimals=2)} paid by all, rounded down"
        f"{', plus one centavo by largest remainder' if spare_centavo else ''}."
    )


def open_period(surplus: Surplus, *, now: datetime) -> None:
    """Make a period's pass-on rows obligations, and its rebates too if the final statements came after their date.

    The operator's delay is not the supplier's: after late statements it has the period after that of their issue.
    """
    today, months = local_date(now), {"first_period": surplus.period, "last_period": surplus.period}
    parts = list(PassOn.objects.filter(rebate__surplus=surplus).select_related("rebate__surplus").order_by("id"))
    Obligation.objects.bulk_create(
        Obligation(
            key=f"pass-on:{part.pk}",
            kind=Kind.PASS_ON,
            debtor_id=part.rebate.participant_id,
            creditor_id=part.participant_id,
            amount=part.amount,
            formula=formula(
                part.rebate.total, key=part.key, total_key=part.rebate.key, spare_centavo=part.spare_centavo
            ),
            arose_date=today,
            due_date=max(next_period(today), part.due_period).last_date,
            **months,
        )
        for part in parts
        if part.amount > 0 and not part.is_own
    )
    if today > (final_date := Timetable(surplus.billing_period).final_date):
        _record_late_rebates(surplus, parts, final_date=final_date, now=now)


def _record_late_rebates(surplus: Surplus, parts: Sequence[PassOn], *, final_date: date, now: datetime) -> None:
    """The statement itself returns the rebate, so only the interest is left to pay (7.1)."""
    keys: dict[int, dict[str, str]] = defaultdict(dict)
    for part in parts:
        keys[part.rebate_id][str(part.participant_id)] = plain(part.key)
    rebates = [
        each for each in surplus.rebates.select_related("statement").defer("statement__hourly") if each.total > 0
    ]
    late = Obligation.objects.bulk_create(
        Obligation(
            key=f"rebate:{rebate.pk}",
            kind=Kind.REBATE,
            creditor_id=rebate.participant_id,
            amount=rebate.total,
            formula=f"The rebate and its interest on {rebate.statement.number}.",
            first_period=surplus.period,
            last_period=surplus.period,
            arose_date=final_date,
            due_date=final_date,
            onward_keys=keys[rebate.pk],
        )
        for rebate in rebates
    )
    Return.objects.bulk_create(
        Return(
            obligation=obligation,
            returned_date=local_date(now),
            principal=obligation.amount,
            interest=ZERO,
            reference=rebate.statement.number,
            document=rebate.statement,
            confirmed_at=now,
        )
        for obligation, rebate in zip(late, rebates, strict=True)
    )


def pass_down(
    receiver: Participant,
    amount: Decimal,
    *,
    received_date: date,
    keys: Mapping[str, Any],
    months: Months,
    accumulation_id: int | None,
    source: Return | None,
    now: datetime,
) -> None:
    """Oblige whoever received an amount to return it in turn, and tell it so.

    A current rebate has reached end-users through the lower bill (4.1), so a utility refunds only accumulated amounts.
    """
    origin = f"return:{source.pk}" if source else f"accumulation:{accumulation_id}"
    first = next_period(received_date)
    is_refunded = receiver.is_utility and accumulation_id is not None
    made = Obligation.objects.bulk_create(
        Obligation(
            key=f"{origin}:{(creditor or receiver).pk}",
            kind=Kind.PASS_ON if creditor else Kind.REFUND,
            debtor=receiver,
            creditor=creditor,
            amount=part,
            formula=f"Received on {format_day(received_date)}: {working}",
            first_period=months.first_period,
            last_period=months.last_period,
            arose_date=received_date,
            due_date=first.last_date,
            accumulation_id=accumulation_id,
            source=source,
        )
        for creditor, part, working in _parts(receiver, amount, keys)
        if part and (creditor or is_refunded)
    )
    if not made:
        return
    total = sum((each.amount for each in made), ZERO)
    if any(each.creditor for each in made):
        step = f"Pass your members' parts on whole by {format_day(first.last_date)}."
    else:
        step = f"Refund it to your end-users from your {first.label} bills, over as many months as it accumulated in."
    notify(
        receiver,
        market=Market.WESM,
        kind="surplus_to_return",
        subject=f"{format_peso(total)} of Net Settlement Surplus is yours to return",
        body=f"You received {format_peso(amount)} of the surplus of {months.months_label} on "
        f"{format_day(received_date)}.\n\n{step} Confirm each return in the portal. Lateness bears interest.",
        clause=made[0].clause,
        link=reverse("obligations"),
        amount=total,
        now=now,
    )


def _parts(
    receiver: Participant, amount: Decimal, keys: Mapping[str, Any]
) -> Iterator[tuple[Participant | None, Decimal, str]]:
    """Yield each member's part, and the receiver's own under None."""
    if not keys.keys() - {str(receiver.pk)}:
        yield None, amount, f"{format_peso(amount)}, to be returned whole."
        return
    shares = shares_by_id(amount, keys)
    total_key = sum((key for _, key, _ in shares), ZERO)
    for member, key, share in shares:
        working = formula(amount, key=key, total_key=total_key, spare_centavo=share.spare_centavo)
        yield None if member == receiver else member, share.amount, working
