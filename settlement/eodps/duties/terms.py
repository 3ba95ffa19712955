"""Term contracts by the clock: lapsed enrolments, reminders, due dates, returned payments and held interest."""

from collections.abc import Iterator
from datetime import datetime

from core.agenda import Duty, Task, register, undone
from core.areas import Market
from ledger.models import Posting
from settlement.debts.rules import REVERSAL
from settlement.eodps.models import Delinquency, TermContract
from settlement.eodps.models.terms import PENDING
from settlement.eodps.rules.terms import reminder_at
from settlement.eodps.services.delinquency import review
from settlement.eodps.services.term_bills import remind
from settlement.eodps.services.term_contracts import lapse
from settlement.models import Document


def _enrolments(until: datetime) -> Iterator[Task]:
    for contract in TermContract.objects.filter(state__in=PENDING):
        yield Task(str(contract.pk), contract.complete_by, f"Lapse enrolment {contract.number} unless it is complete")


def _lapse(subject: str, now: datetime) -> None:
    lapse(TermContract.objects.get(pk=subject), now=now)


def _bills(duty_name: str) -> Iterator[tuple[str, datetime, datetime]]:
    bills = undone(duty_name, Document.objects.filter(kind=Document.Kind.TERM), subject="number")
    for number, issued_at, due_at in bills.values_list("number", "issued_at", "due_at"):
        yield number, issued_at, due_at or issued_at


def _reminders(until: datetime) -> Iterator[Task]:
    for number, issued_at, due_at in _bills("eodps_term_reminder"):
        yield Task(number, max(reminder_at(due_at), issued_at), f"Reminder for {number}, if it is unpaid")


def _remind(subject: str, now: datetime) -> None:
    remind(Document.objects.get(number=subject), now=now)


def _due_dates(until: datetime) -> Iterator[Task]:
    for number, _, due_at in _bills("eodps_term_due"):
        yield Task(number, due_at, f"Check that {number} is paid")


def _check_bill(subject: str, now: datetime) -> None:
    review(Document.objects.get(number=subject).participant, now=now)


def _returns(until: datetime) -> Iterator[Task]:
    customers = TermContract.objects.binding().values("participant")
    returned = Posting.objects.filter(entry__market=Market.EODPS, entry__kind=REVERSAL, participant__in=customers)
    for pk, posted_at, reference in undone("eodps_term_return", returned.filter(amount__lt=0)).values_list(
        "pk", "entry__posted_at", "entry__reference"
    ):
        yield Task(str(pk), posted_at, f"Check term bills after the reversal of {reference}")


def _check_return(subject: str, now: datetime) -> None:
    if customer := Posting.objects.get(pk=subject).participant:
        review(customer, now=now)


def _unrated(until: datetime) -> Iterator[Task]:
    held = undone("eodps_penalty_interest", Delinquency.objects.filter(lacked_rate=True))
    for pk, from_at, number in held.values_list("pk", "from_at", "bill__number"):
        yield Task(str(pk), from_at, f"Penalty interest on {number}")


def _charge_interest(subject: str, now: datetime) -> list[str]:
    delinquency = Delinquency.objects.get(pk=subject)
    hold = review(delinquency.contract.participant, now=now).get(delinquency.pk)
    return [hold] if hold else []


register(Duty("eodps_term_lapse", _enrolments, _lapse, rank=5, routine=True))
register(Duty("eodps_term_due", _due_dates, _check_bill, rank=5))
register(Duty("eodps_term_return", _returns, _check_return, rank=5, routine=True))
register(Duty("eodps_penalty_interest", _unrated, _charge_interest, rank=45))
register(Duty("eodps_term_reminder", _reminders, _remind, rank=70, routine=True))
