"""Preparing and approving payouts (BSM 5.2.1.2, 6.2.2, 6.2.7; ruling I9)."""

from dataclasses import asdict
from datetime import date, datetime

from django.db import transaction

from accounts.models import User
from core import approval, workflow
from core.areas import Area
from core.errors import RefusedError
from core.fields import as_json
from core.hours import format_moment, local_date
from core.models import Approval
from core.money import ZERO, format_peso
from core.numbering import next_number
from core.workflow import Move, Workflow, nobody
from ledger.services import lock_accounts
from prudential.models.payouts import Overpayment, Payout, PayoutCue, PayoutShare, Transfer
from prudential.rules.payouts import Part
from prudential.selectors.collected import PeriodBook, Plan, period_book, period_books, prepare_at
from prudential.selectors.payouts import transfers_of
from settlement.payments.services.cases import COLLECTOR
from settlement.runs.timetable import PAYOUT_BUSINESS_DAYS

KIND = "payout"
State = Payout.State

FLOW = Workflow(
    approve=Move([State.WAITING], State.APPROVED, COLLECTOR, "Approved"),
    reject=Move([State.WAITING], State.STOPPED, COLLECTOR, "Not approved"),
    stop=Move([State.APPROVED], State.STOPPED, COLLECTOR, "Stopped before it went to the bank"),
    prepare_again=Move([State.STOPPED], State.DROPPED, COLLECTOR, "Worked out again"),
    make_file=Move([State.APPROVED], None, COLLECTOR, "Transfer file made"),
    confirm=Move([State.APPROVED], None, COLLECTOR, "Transfers confirmed"),
    record_failure=Move([State.APPROVED, State.PAID], State.APPROVED, COLLECTOR, "A transfer failed"),
    finish=Move([State.APPROVED], State.PAID, nobody, "Paid in full"),
)


def cue(market: str, *value_dates: date | None, now: datetime) -> None:
    """Have these days' collections paid out when their time comes. None asks for a look at once."""
    cues = [PayoutCue(market=market, value_date=day, noted_at=now) for day in value_dates]
    PayoutCue.objects.bulk_create(cues, ignore_conflicts=True)


def lock_payouts(market: str) -> None:
    """An officer who approves holds the approval and then the ledger, so take the two in that order."""
    list(Approval.objects.filter(kind=KIND, state=Approval.State.WAITING).select_for_update().order_by("id").only("id"))
    lock_accounts(market)


@transaction.atomic
def prepare_payouts(market: str, *, now: datetime) -> None:
    lock_payouts(market)
    for book in period_books(market):
        _prepare(book, by=None, now=now)


@transaction.atomic
def prepare_again(payout: Payout, *, by: User, now: datetime) -> None:
    lock_payouts(payout.market)
    FLOW.move(payout, "prepare_again", by=by, now=now)
    _prepare(period_book(payout.run), by=by, now=now)


def _prepare(book: PeriodBook, *, by: User | None, now: datetime) -> None:
    """Bring a period's unapproved payouts into line with its collections, keeping those that are still right."""
    plans = list(book.plans())
    unapproved = book.run.payouts.filter(state__in=(State.WAITING, State.STOPPED)).order_by("due_at", "id")
    for payout in unapproved:
        if payout.state == State.STOPPED:
            FLOW.move(payout, "prepare_again", by=None, now=now)
        elif same := next((plan for plan in plans if _follows(payout, plan)), None):
            plans.remove(same)
        elif payout.approval:
            approval.reject(payout.approval, by=None, now=now, note="What was collected has changed.")
            FLOW.move(payout, "prepare_again", by=None, now=now)
    business_days = book.timetable.business_days
    for plan in plans:
        if prepare_at(plan.due_at, business_days) <= now:
            _create(book, plan, by=by, now=now)
        else:
            collected_date = business_days.shift(local_date(plan.due_at), -PAYOUT_BUSINESS_DAYS)
            cue(book.run.market_period.market, collected_date, now=now)
    _note_overpayment(book)


def _follows(payout: Payout, plan: Plan) -> bool:
    rows = payout.shares.values_list("participant__code", "principal", "interest")
    return payout.pot == plan.pot and {code: Part(*amounts) for code, *amounts in rows} == plan.parts


def _note_overpayment(book: PeriodBook) -> None:
    pot = book.pot()
    if pot.held < 0:
        found = {"amount": -pot.held, "is_recoverable": pot.collected_principal < book.billed}
        Overpayment.objects.update_or_create(run=book.run, defaults=found)
    else:
        Overpayment.objects.filter(run=book.run).delete()


def _create(book: PeriodBook, plan: Plan, *, by: User | None, now: datetime) -> None:
    market_period = book.run.market_period
    payout = Payout.objects.create(
        number=next_number(f"{market_period.market}-PO", now=now),
        run=book.run,
        prepared_at=now,
        due_at=plan.due_at,
        totals=as_json(asdict(plan.pot)),
        sources=as_json(book.sources(plan.due_at)),
        weight=sum(plan.owed.values(), ZERO),
        principal=sum((part.principal for part in plan.parts.values()), ZERO),
        interest=sum((part.interest for part in plan.parts.values()), ZERO),
    )
    PayoutShare.objects.bulk_create(
        PayoutShare(
            number=f"{payout.number}-{place:03}",
            payout=payout,
            participant=book.creditors[code].participant,
            statement=book.creditors[code],
            owed=plan.owed[code],
            principal=part.principal,
            interest=part.interest,
        )
        for place, (code, part) in enumerate(plan.parts.items(), start=1)
    )
    payout.approval = approval.request_approval(
        kind=KIND,
        area=Area.COLLECTIONS,
        title=f"{payout}: {format_peso(payout.amount)} for {market_period}",
        facts=[
            ("To be paid by", format_moment(payout.due_at)),
            ("Creditors", str(len(plan.parts))),
            ("Principal", format_peso(payout.principal)),
            ("Default interest", format_peso(payout.interest)),
            ("Still owed after it", format_peso(payout.weight - payout.principal)),
        ],
        link=payout.get_absolute_url(),
        payload={"payout": payout.pk},
        by=by,
        now=now,
    )
    payout.save(update_fields=["approval"])
    workflow.record(payout, "Prepared", by=by, now=now)


def apply_payout(approved: Approval, now: datetime) -> None:
    """The collections are read again, so that money which has bounced since is never approved."""
    payout = Payout.objects.get(pk=approved.payload["payout"])
    lock_accounts(payout.market)
    plans = list(period_book(payout.run).plans())
    if not any(_follows(payout, plan) for plan in plans):
        raise RefusedError(
            "What was collected or paid out has changed since this was prepared. Reject it and prepare it again."
        )
    if not _follows(payout, plans[0]):
        raise RefusedError(f"The period's payout of {format_moment(plans[0].due_at)} must be approved first.")
    FLOW.move(payout, "approve", by=approved.decided_by, now=now, note=approved.note)
    finish_if_paid(payout, now=now)


def drop_payout(rejected: Approval, now: datetime) -> None:
    payout = Payout.objects.get(pk=rejected.payload["payout"])
    FLOW.move(payout, "reject", by=rejected.decided_by, now=now, note=rejected.note)


def finish_if_paid(payout: Payout, *, now: datetime) -> None:
    if all(share.is_paid for share in payout.shares.prefetch_related("transfers")):
        FLOW.move(payout, "finish", by=None, now=now)


@transaction.atomic
def stop(payout: Payout, *, note: str, by: User, now: datetime) -> None:
    lock_accounts(payout.market)
    FLOW.move(payout, "stop", by=by, now=now, note=note)
    if transfers_of(payout).exclude(state=Transfer.State.FAILED).exists():
        raise RefusedError("Some of its transfers have gone to the bank, so it can no longer be stopped.")
    _note_overpayment(period_book(payout.run))
