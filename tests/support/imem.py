"""A small IMEM whose every hour is alike, so that a statement can be worked out in one's head."""

from decimal import Decimal

from core import dated
from core.areas import Market
from core.bulk import copy_rows
from core.hours import Period, at
from metering.models import Price, Quantity
from operations.replay.engine import Replay
from settlement.runs.services.periods import open_periods
from tests.support.market import make_grid, make_participant, moment

MAY = Period(2026, 5)  # 720 hours. Declare by 2 June; preliminary 7 June, final 15 June, pay 25 June, payout 30 June.
JUNE = Period(2026, 6)  # 744 hours. Declare by 3 July; preliminary 7 July, final 15 July, pay 27 July, payout 30 July.
OPENED = moment("2026-04-20")


def make_member(code, kind="distribution_utility", **fields):
    return make_participant(code, kind=kind, grid=make_grid("MIN", "Mindanao", ""), markets=["IMEM"], **fields)


def set_rate(name, value, since="2026-01-01"):
    dated.set_value(name=name, from_date=moment(since).date(), value=str(value), now=OPENED)


def load_period(period, mwh_by_member, *, php_per_mwh=1000, received_at=None):
    """Give each member the same MWh in every hour (negative for a load), and every hour the same price."""
    received_at = received_at or at(period.last_date, 24)
    columns = ("participant_id", "date", "hour", "metered_mwh", "adjusted_mwh", "received_at", "cause")
    rows = [
        (member.pk, *slot, Decimal(mwh), Decimal(mwh), received_at, "metering")
        for member, mwh in mwh_by_member.items()
        for slot in period.slots
    ]
    copy_rows(Quantity, columns, rows)
    grid_id = next(iter(mwh_by_member)).grid_id
    prices = [("imem_day_ahead", grid_id, *slot, php_per_mwh, received_at) for slot in period.slots]
    copy_rows(Price, ("series", "grid_id", "date", "hour", "php_per_mwh", "received_at"), prices)
    open_periods(Market.IMEM, [period.last_date])


def small_market(periods=(MAY,)):
    """GEN makes 3 MWh an hour, and DUA and DUB take 2 and 1, at 1,000 PHP/MWh with a fee of 10 and no contracts.

    For MAY, DUA owes 1,454,400.00 and DUB 727,200.00; GEN is owed 2,138,400.00 and the fees are 43,200.00.
    """
    members = make_member("GEN", "generator"), make_member("DUA"), make_member("DUB")
    set_rate("imem_fee_php_per_mwh", 10)
    set_rate("bsp_lending_pct", "4.75")
    for period in periods:
        load_period(period, dict(zip(members, (3, -2, -1), strict=True)))
    return members


def play(until, *, since=OPENED):
    """Run every duty at its own time, with approvals taken as given and no statement printed."""
    Replay(start=since, skip={"print_statement"}).run(moment(until) if isinstance(until, str) else until)
