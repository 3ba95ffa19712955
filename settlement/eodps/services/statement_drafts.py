"""What statements of account say (IRR 14a, ruling E12), read for many participants at once."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, F, OuterRef

from accounts.models import Participant
from core.areas import Market
from core.hours import Period, local_date
from core.money import ZERO
from ledger.models import Account, Posting
from ledger.selectors import balances, postings
from settlement.drafts import Draft, LineDraft
from settlement.eodps.charges import lines as charges
from settlement.eodps.charges.selectors import rates_of
from settlement.eodps.rules.bills import monthly_due_at
from settlement.eodps.services.embedded import still_interim
from settlement.models import Document, Line

MONEY_ACCOUNTS = (Account.CASH, Account.SUSPENSE, Account.SECURITY)


class Movement(NamedTuple):
    """A posting to a participant's account, with its entry's particulars."""

    participant_id: int
    amount: Decimal
    entry_id: int
    kind: str
    description: str
    reference: str
    effective_at: datetime


def draft_statements(participants: Sequence[Participant], period: Period, *, now: datetime) -> list[Draft]:
    """Gather every entry on each account, of this period or before, that no earlier statement reported."""
    ids = [participant.pk for participant in participants]
    movements = _unreported(ids, period)
    bills = Document.objects.filter(entry__in=[each.entry_id for each in movements]).only(
        "participant", "entry", "number", "last_date", "kwh", "is_interim", "corrects"
    )
    bill_of = {bill.entry_id: bill for bill in bills}
    payments = _moving_money([each.entry_id for each in movements if each.entry_id not in bill_of])
    gathered, interim = defaultdict(list), defaultdict(list)
    for each in movements:
        gathered[each.participant_id].append(_line(each, bill_of.get(each.entry_id), each.entry_id in payments))
    for bill in still_interim(bill_of.values()):
        interim[bill.participant_id].append(bill.number)
    hosts = set(Participant.objects.filter(host__in=ids).values_list("host", flat=True))
    rates = rates_of(participants)
    owed = charges.owed_by_each(rates, period)
    opening, security = _last_closing(ids), balances(ids, market=Market.EODPS, account=Account.SECURITY, at=now)

    def draft(participant: Participant) -> Draft:
        pk, last_date = participant.pk, period.last_date
        lines = sorted(gathered[pk], key=lambda line: line.day or last_date)
        kwh = sum((line.kwh or ZERO for line in lines), ZERO)
        numbers = ", ".join(sorted(interim[pk]))
        remarks = [f"Made on a check meter or an approved estimate, and so interim (IRR 11b): {numbers}."]
        unrated = charges.unrated_remarks(participant, period, rates=rates[pk]) if kwh else []
        return Draft(
            key=f"eodps:statement:{pk}:{period}",
            market=Market.EODPS,
            kind=Document.Kind.STATEMENT,
            participant=participant,
            period=period,
            first_date=period.first_date,
            last_date=last_date,
            lines=[
                *lines,
                *owed.get(pk, ()),
                *(charges.owed_to(participant, period) if pk in hosts else ()),
            ],
            opening_balance=opening.get(pk) or ZERO,
            due_at=monthly_due_at(period, issued_at=now),
            kwh=kwh,
            is_interim=bool(numbers),
            remarks=remarks * bool(numbers) + unrated,
            basis={"security": security[pk]},
        )

    return list(map(draft, participants))


def _unreported(participant_ids: Collection[int], period: Period) -> list[Movement]:
    reported = Line.objects.filter(document__participant=OuterRef("participant"), entry=OuterRef("entry"))
    unreported = postings(market=Market.EODPS).filter(
        ~Exists(reported), participant__in=participant_ids, entry__period__lte=str(period)
    )
    rows = unreported.order_by("entry__effective_at", "id").values_list(
        "participant", "amount", "entry", "entry__kind", "entry__description", "entry__reference", "entry__effective_at"
    )
    return list(map(Movement._make, rows))


def _last_closing(participant_ids: Collection[int]) -> dict[int, Decimal]:
    stated = Document.objects.filter(market=Market.EODPS, kind=Document.Kind.STATEMENT, participant__in=participant_ids)
    return dict(stated.order_by("id").values_list("participant", F("opening_balance") + F("total")))


def _moving_money(entry_ids: Collection[int]) -> set[int]:
    """Cash, security and transfers between participants are payments. Anything else, such as interest, is a charge."""
    accounts = defaultdict(set)
    for entry_id, account in Posting.objects.filter(entry__in=entry_ids).values_list("entry", "account"):
        accounts[entry_id].add(account)
    return {pk for pk, own in accounts.items() if own == {Account.PARTICIPANT} or not own.isdisjoint(MONEY_ACCOUNTS)}


def _line(movement: Movement, bill: Document | None, is_payment: bool) -> LineDraft:
    return LineDraft(
        code=movement.kind,
        description=movement.description,
        amount=movement.amount,
        section=Line.Section.PAYMENTS if is_payment else Line.Section.CHARGES,
        day=bill.last_date if bill and not bill.corrects_id else local_date(movement.effective_at),
        reference=movement.reference,
        kwh=bill.kwh if bill else None,
        entry_id=movement.entry_id,
    )
