"""A supplier with two indirect members, a direct utility, and an accumulated amount to share among them."""

from datetime import date
from decimal import Decimal
from types import SimpleNamespace

from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.models import Role
from core import approval
from core.hours import Period, at
from nss.models import Obligation
from nss.selectors.obligations import standing_of
from nss.services.accumulations import record_accumulation
from nss.services.flowbacks import start_for_obligation
from nss.services.returns import confirm_return
from tests.support.market import make_user, moment, run_duties
from tests.support.wesm import make_member

START_DATE = date(2026, 6, 1)  # The operator has until 1 July.
RECORDED = moment("2026-06-02 09:00")
KEYS = "participant,paid_php\nDU,500\nDWS,100\nCOOP,300\nMILL,100\n"
# A quarter of the kWh is January's, a quarter February's and half March's.
CONSUMPTION = "customer,period,kwh\n0077001,2026-01,60\n0077002,2026-01,40\n0077001,2026-02,100\n0077001,2026-03,200\n"


def make_cast():
    supplier = make_member("DWS", "default_supplier", name="Example Supply")
    members = {
        "dws": supplier,
        "du": make_member("DU", name="Parañaque Example Electric"),
        "coop": make_member("COOP", supplier=supplier),
        "mill": make_member("MILL", "bulk_customer", supplier=supplier),
    }
    users = {name: make_user(name, Role.PARTICIPANT_ADMIN, participant=each) for name, each in members.items()}
    return SimpleNamespace(**members, users=SimpleNamespace(**users))


def upload(text, name="file.csv"):
    return SimpleUploadedFile(name, text.encode())


def accumulate(by, second, *, now=RECORDED, keys=KEYS, **terms):
    """720,000.00 of January to March: half is DU's, and of DWS's half 216,000.00 is COOP's and 72,000.00 MILL's."""
    terms = {
        "ground": "before_rules",
        "amount": Decimal("720000.00"),
        "first_period": Period(2026, 1),
        "last_period": Period(2026, 3),
        "start_date": START_DATE,
        "basis": "Example order",
    } | terms
    made = record_accumulation(key_file=upload(keys) if keys else None, by=by, now=now, **terms)
    if second:
        approval.approve(made.approval, by=second, now=now)
        made.refresh_from_db()
    return made


def owed(debtor, creditor):
    return Obligation.objects.get(debtor=debtor, creditor=creditor)


def standing(obligation, day):
    return standing_of(obligation, today=date.fromisoformat(day))


def confirm(obligation, principal, day, *, interest=0, now=None):
    return confirm_return(
        obligation,
        returned_date=date.fromisoformat(day),
        principal=Decimal(principal),
        interest=Decimal(interest),
        reference="BILL-1",
        by=obligation.debtor.users.get(),
        now=moment(now) if now else at(date.fromisoformat(day), 12),
    )


def flow_back(obligation, when, text=CONSUMPTION):
    job = start_for_obligation(obligation, uploads=[upload(text)], by=obligation.debtor.users.get(), now=moment(when))
    run_duties(moment(when))
    job.refresh_from_db()
    return job
