"""Builders for a small market. They go through the product's own services wherever there is one."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import count

from accounts.models import Agreement, Grid, Participant, Role, User
from benchmarks.market import load_content
from bidding.rules.bids import BidHour, cut_off_at
from bidding.services import bulletins
from bidding.services.bids import submit_bid
from core import agenda, approval
from core.hours import HOURS, MANILA, at
from core.models import Approval, DutyRecord
from operations.replay.remembered import RememberedAgenda
from settlement.payments.services.payments import take_payment

DELIVERY = date(2026, 6, 3)  # a Wednesday
CUT_OFF = cut_off_at(DELIVERY)
START = at(date(2026, 5, 27))
SECOND = timedelta(seconds=1)
PASSWORD = "correct horse battery"

_references = count(1)


def moment(text):
    return datetime.fromisoformat(text).replace(tzinfo=MANILA)


def make_grid(code="LUZ", name="Luzon", spot_region="CLUZ"):
    return Grid.objects.get_or_create(code=code, defaults={"name": name, "spot_region": spot_region})[0]


def make_participant(code, **fields):
    defaults = {"name": f"Example {code.title()}", "kind": "bulk_customer", "markets": ["EODPS"]}
    return Participant.objects.create(code=code, **(defaults | {"grid": fields.get("grid") or make_grid()} | fields))


def make_bidder(code="STEEL", mba_kw=5000, **fields):
    """A participant with a Phase I agreement for all of 2026."""
    bidder = make_participant(code, **fields)
    Agreement.objects.create(
        participant=bidder, from_date=date(2026, 1, 1), to_date=date(2026, 12, 31), phase=1, dependable_kw=mba_kw
    )
    return bidder


def make_user(username, role=Role.TRADER, **fields):
    defaults = {"name": f"Example {username}", "email": f"{username}@example.test"}
    return User.objects.create_user(username, PASSWORD, role=role, **(defaults | fields))


def publish_bulletin(grid, day=DELIVERY, *, capacity_kw=8000, marginal_cost="3.80", hours=HOURS, now=START):
    """With the defaults the floor is 4.40."""
    offered = [
        bulletins.OfferedHour(hour, Decimal(capacity_kw), Decimal(marginal_cost), Decimal(5), Decimal(10))
        for hour in hours
    ]
    draft = bulletins.save_draft(grid=grid, delivery_date=day, hours=offered, by=None, now=now)
    approval.approve(bulletins.submit([draft], by=None, now=now), by=None, now=now)
    draft.refresh_from_db()
    return draft


def bid(bidder, hours=(10,), *, price="5.00", kw=3000, day=DELIVERY, now=None, **options):
    """Bid the same in each hour, an hour before the cut-off unless told otherwise. No hours is a cancellation."""
    lines = [BidHour(hour, Decimal(price), Decimal(kw)) for hour in hours]
    now = now or cut_off_at(day) - timedelta(hours=1)
    return submit_bid(bidder=bidder, delivery_date=day, hours=lines, now=now, **options)


def pay(participant, amount, *, now=START, purpose="account", market="EODPS", received_at=None):
    return take_payment(
        participant=participant,
        market=market,
        purpose=purpose,
        amount=Decimal(amount),
        reference=f"TEST-{next(_references)}",
        received_at=received_at or now,
        announce=False,
        now=now,
    )[0]


def load_rows(table, heading, rows, *, now=START, by=None):
    """Load a CSV file made of a heading line and rows of values. Raises BadFile."""
    content = "\n".join([heading, *(",".join("" if cell is None else str(cell) for cell in row) for row in rows)])
    return load_content(table, content.encode(), by=by, now=now)


def load_tariff(grid, php_per_kwh="6.75", *, now=START):
    rows = [(grid.code, "2026-01-01", days, hour, php_per_kwh) for days in ("mon_sat", "sun_holiday") for hour in HOURS]
    return load_rows("tariffs", "grid,from,days,hour,php_per_kwh", rows, now=now)


def load_baseline(participant, kw=0, *, now=START):
    return load_rows("baselines", "participant,hour,kw", [(participant.code, hour, kw) for hour in HOURS], now=now)


def load_prices(grid, php_per_kwh="6.00", *, days=(DELIVERY,), now=None):
    rows = [("ex_post", grid.code, day, hour, php_per_kwh) for day in days for hour in HOURS]
    return load_rows("prices", "series,grid,date,hour,php_per_kwh", rows, now=now or at(max(days), 24))


def load_readings(participant, kwh_by_hour, *, days=(DELIVERY,), meter="official", now=None):
    """Hours that are not named read zero."""
    rows = [(participant.code, day, hour, kwh_by_hour.get(hour, 0), meter) for day in days for hour in HOURS]
    return load_rows("readings", "participant,date,hour,kwh,meter", rows, now=now or at(max(days), 24))


def run_duties(until, *, since=None, skip=("print_statement",)):
    """Do what is due by a moment, each task at its own time but not before `since`. Approves nothing."""
    now, tried = since, set()
    with (remembered := RememberedAgenda(until, skip=skip)).watching():
        while items := [item for item in remembered.pending() if (item.duty.name, item.task.subject) not in tried]:
            item = items[0]
            tried.add((item.duty.name, item.task.subject))
            now = until if item.record else max(item.task.due_at, now or item.task.due_at)
            record = agenda.run_task(item.duty.name, item.task, now=now)
            remembered.forget(item.duty)
            assert record.state != DutyRecord.State.FAILED, record.reasons
    # Every test that runs duties also shows that the replay's remembered agenda misses nothing.
    assert {
        (item.duty.name, item.task.subject) for item in agenda.pending(until) if item.duty.name not in skip
    } <= tried


def approve_all(*, by, now):
    return [approval.approve(each, by=by, now=now) for each in Approval.objects.filter(state="waiting").order_by("id")]


def bill_a_day(bidder, *, kwh=3000, meter="official", credit=100_000):
    """Win 3,000 kW at 5.00 in hour 10 of DELIVERY, draw `kwh` in it, and return the daily bill of the next 08:00."""
    publish_bulletin(bidder.grid)
    load_tariff(bidder.grid)
    load_baseline(bidder)
    if credit:
        pay(bidder, credit)
    bid(bidder)
    load_prices(bidder.grid)
    load_readings(bidder, {10: kwh}, meter=meter)
    run_duties(at(DELIVERY, 32))
    return bidder.documents.get(kind="daily")
