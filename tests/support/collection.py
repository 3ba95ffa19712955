"""Playing collection through time. A debt of 900,000.00 bears 200.00 a day at 8%, and 250.00 at 10%."""

from datetime import date
from decimal import Decimal

from accounts.models import Notice
from core import agenda
from core.hours import MANILA
from core.models import DutyRecord, Holiday
from ledger.models import Account
from ledger.selectors import balance, postings
from prudential.selectors.standing import standing_of
from tests.support import payouts
from tests.support.imem import JUNE, MAY, set_rate
from tests.support.market import moment, pay, run_duties
from tests.support.payouts import member

OWN_DUTIES = ("collection", "call_deadline", "returned_payment")
DEMANDS = ("margin_call", "drawdown", "default", "suspension")


def advance(until, *, late=False):
    """Do collection's duties, each at its own time or, if `late`, all at the end. Call it again for new payments."""
    until = moment(until)
    run_duties(until, since=until if late else None, skip=set(agenda.DUTIES) - set(OWN_DUTIES))


def bill_may(market="IMEM", *, bsp="4.75", **owed):
    """Final statements that are due on Thursday 25 June, 15:00."""
    if bsp:
        set_rate("bsp_lending_pct", bsp)
    return payouts.settle({code: -Decimal(amount) for code, amount in owed.items()}, market=market)


def bill_june(**owed):
    """Final statements that are due on Monday 27 July, 15:00."""
    return payouts.settle({code: -amount for code, amount in owed.items()}, period=JUNE, now=moment("2026-07-15 12:00"))


def assess(period=MAY, market="IMEM", **owed):
    """Preliminary statements, at noon on the 7th."""
    totals = {code: -amount for code, amount in owed.items()}
    issued_at = moment(f"{period.shift(1).day(7)} 12:00")
    return payouts.settle(totals, period=period, market=market, now=issued_at, kind="preliminary")


def receive(code, amount, when, *, recorded=None, purpose="account", market="IMEM"):
    """What arrives at an instant comes before the duties of that instant, and after all earlier ones."""
    now = moment(recorded or when)
    advance(f"{now - now.resolution:%Y-%m-%d %H:%M:%S.%f}")
    return pay(member(code), amount, market=market, purpose=purpose, received_at=moment(when), now=now)


def deposit(code, amount, when="2026-04-20 10:00", **options):
    return receive(code, amount, when, purpose="security", **options)


def holiday(day):
    Holiday.objects.create(date=date.fromisoformat(day), name="Example holiday")


def short(when):
    return when and f"{when.astimezone(MANILA):%m-%d %H:%M}"


def demands(code):
    """Each demand as its kind, when it was issued, its amount and its deadline."""
    notices = Notice.objects.filter(participant=member(code), kind__in=DEMANDS).order_by("id")
    return [(each.kind, short(each.issued_at), each.amount, short(each.due_at)) for each in notices]


def kinds(code):
    return [kind for kind, *_ in demands(code)]


def booked(code, *entry_kinds, market="IMEM"):
    """The account's entries of these kinds, as value time and amount."""
    rows = postings(market=market).filter(participant=member(code), entry__kind__in=entry_kinds)
    return [(short(at), amount) for at, amount in rows.order_by("id").values_list("entry__effective_at", "amount")]


def balances(code, market="IMEM"):
    """The account and the security."""
    return tuple(balance(member(code), market=market, account=each) for each in (Account.PARTICIPANT, Account.SECURITY))


def unpaid(code, when):
    return [
        (each.principal, each.interest) for each in standing_of(member(code), market="IMEM", at=moment(when)).unpaid
    ]


def held():
    return [reason for each in DutyRecord.objects.filter(state="held") for reason in each.reasons]
