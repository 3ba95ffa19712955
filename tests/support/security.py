"""Builders for prudential security."""

from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from core import approval
from core.hours import DAY, Period, local_date
from prudential.services.average_exposure import propose_change
from prudential.services.exemptions import propose_exemption
from tests.support.market import load_rows, moment, pay, run_duties

PAST_HALF_YEAR = list(Period(2025, 11).through(Period(2026, 4)))  # 26 October to 25 April: 4,368 hours


def deposit(member, amount, when, purpose="security"):
    return pay(member, amount, market="IMEM", purpose=purpose, now=moment(when) if isinstance(when, str) else when)


def set_average_exposure(member, amount, when, officers):
    """Give notice at a moment, to apply 30 days later."""
    now = moment(when)
    terms = {"amount": Decimal(amount), "from_date": local_date(now) + 30 * DAY, "note": "Its load has changed."}
    approval.approve(propose_change(member, **terms, by=officers[0], now=now), by=officers[1], now=now)


def notice_exemption(member, kind, when, officers, *, since=None, through=None):
    now = moment(when)
    proposed = propose_exemption(
        member,
        kind=kind,
        ground="" if kind == "cancelled" else "net_seller",
        from_date=moment(since or when).date(),
        to_date=through and moment(through).date(),
        note="As reviewed.",
        by=officers[0],
        now=now,
    )
    approval.approve(proposed, by=officers[1], now=now)


def sheet(name, heading, rows):
    return SimpleUploadedFile(name, "\n".join([heading, *(",".join(map(str, row)) for row in rows)]).encode())


def load_sheet(slots=None):
    """2 MWh taken and 0.5 curtailed in every hour: 8,736 and 2,184 MWh."""
    slots = [slot for period in PAST_HALF_YEAR for slot in period.slots] if slots is None else slots
    return sheet("load.csv", "date,hour,load_mwh,curtailed_mwh", [(*slot, 2, "0.5") for slot in slots])


def contracts_sheet(months=range(6, 12)):
    """820 MWh a month: 4,920 MWh."""
    return sheet("contracts.csv", "month,contracted_mwh", [(f"2026-{month:02}", 820) for month in months])


def load_first_day(mwh_by_member, when, *, day="2026-05-26", php_per_mwh=1000):
    """Load one day's quantities and prices by file, and let the projection follow."""
    now, hours = moment(when), range(1, 25)
    if php_per_mwh:
        prices = [("imem_day_ahead", "MIN", day, hour, php_per_mwh) for hour in hours]
        load_rows("prices", "series,grid,date,hour,php_per_mwh", prices, now=now)
    rows = [(member.code, day, hour, mwh) for member, mwh in mwh_by_member.items() for hour in hours]
    load_rows("quantities", "participant,date,hour,metered_mwh", rows, now=now)
    run_duties(now)
