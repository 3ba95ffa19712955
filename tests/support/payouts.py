"""A settled period made straight from its statements' totals, for tests of what follows the final statement."""

from decimal import Decimal

from accounts.models import Participant
from core import approval
from ledger.models import Account
from ledger.services import Leg, post
from prudential.models.payouts import Payout
from prudential.services.bank_accounts import propose_account
from settlement.drafts import Draft, LineDraft
from settlement.models import Document
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.services.issuing import run_issued
from settlement.runs.timetable import Timetable
from settlement.services.documents import issue
from tests.support.imem import MAY, make_member
from tests.support.market import moment, pay

ISSUED = moment("2026-06-15 12:00")


def member(code):
    return Participant.objects.filter(code=code).first() or make_member(code)


def settle(totals, *, period=MAY, market="IMEM", now=ISSUED, kind="final"):
    """Issue final statements with these totals by code. The operator retains whatever they leave over."""
    retained = -sum(map(Decimal, totals.values()))
    run = Run.objects.create(
        market_period=MarketPeriod.objects.get_or_create(market=market, name=str(period))[0],
        kind=kind,
        state="issued",
        basis={},
        figures={},
        retained={"fees": str(retained)},
        warnings=[],
        imbalance=0,
        prepared_at=now,
        issued_at=now,
        due_at=Timetable(period).payment_due_at() if kind == "final" else None,
    )
    for code, total in totals.items():
        line = LineDraft(code="energy", description="Energy", amount=Decimal(total), account=Account.CLEARING)
        draft = Draft(
            key=f"{market}:{kind}:{code}:{period}",
            market=market,
            kind=Document.Kind(kind),
            participant=member(code),
            period=period,
            first_date=period.first_date,
            last_date=period.last_date,
            lines=[line],
            due_at=run.due_at if line.amount < 0 else None,
            basis={"run": run.pk, "corrections_due_at": Timetable(period).corrections_due_at},
        )
        issue(draft, now=now)
    if market == "IMEM":  # a WESM run's listeners need its surplus figures
        run_issued.send(Run, run=run, now=now)
    return run


def collect(code, amount, when, *, recorded=None, market="IMEM"):
    return pay(member(code), amount, market=market, received_at=moment(when), now=moment(recorded or when))


def charge_interest(code, amount, when):
    """Bill default interest on a participant's first final statement."""
    number = member(code).documents.filter(kind="final").earliest("id").number
    return post(
        key=f"test-interest:{code}:{when}",
        market="IMEM",
        kind="interest",
        reference=number,
        description="Default interest",
        legs=[Leg(Account.PARTICIPANT, -Decimal(amount), member(code)), Leg(Account.INTEREST, Decimal(amount))],
        now=moment(when),
    )


def bounce(payment, when):
    legs = [Leg(Account.PARTICIPANT, -payment.amount, payment.participant), Leg(Account.CASH, payment.amount)]
    terms = {"market": payment.market, "kind": "reversal", "reference": payment.reference, "description": "Bounced"}
    return post(key=f"reversal:{payment.entry.key}", legs=legs, now=moment(when), **terms)


def give_account(code, *, by, approver, number="001234567890"):
    fields = {"bank": "Example Bank", "account_name": f"Example {code}", "account_number": number, "note": "Letter"}
    approval.approve(propose_account(member(code), by=by, now=ISSUED, **fields), by=approver, now=ISSUED)


def approved_payouts():
    """Each approved payout as its due time and each creditor's principal and interest."""
    return [
        (
            payout.due_at,
            {each.participant.code: (each.principal, each.interest) for each in payout.shares.all()},
        )
        for payout in Payout.objects.filter(state__in=Payout.COUNTED).order_by("id")
    ]
