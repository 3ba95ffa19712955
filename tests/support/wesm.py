"""A small spot market whose every hour is alike, so that a statement can be worked out in one's head."""

from decimal import Decimal

from core.areas import Market
from core.bulk import copy_rows
from core.hours import at
from settlement.runs.services.periods import open_periods
from settlement.wesm.models import Trading
from settlement.wesm.rules.market import FIGURES
from tests.support.imem import JUNE, MAY, OPENED, play, set_rate
from tests.support.market import make_participant

__all__ = ["JUNE", "MAY", "OPENED", "hour", "load_period", "make_member", "play", "set_rate", "small_market"]


def make_member(code, kind="distribution_utility", **fields):
    return make_participant(code, kind=kind, markets=["WESM"], **fields)


def hour(mwh, energy, line_rental=0, congestion=0, *, contract_mwh=0, other=0):
    """An hour's figures, seen from the member: a load's are negative."""
    return tuple(Decimal(each) for each in (mwh, contract_mwh, energy, 0, line_rental, congestion, other))


def load_period(period, hour_by_member, *, received_at=None, slots=None, cause="metering"):
    """Give each member the same figures in every hour, or in those of `slots`."""
    received_at = received_at or at(period.last_date, 24)
    rows = [
        (member.pk, *slot, *figures, received_at, cause)
        for member, figures in hour_by_member.items()
        for slot in slots or period.slots
    ]
    copy_rows(Trading, ("participant_id", "date", "hour", *FIGURES, "received_at", "cause"), rows)
    open_periods(Market.WESM, [period.last_date])


def small_market(periods=(MAY,)):
    """Each hour GEN is paid 3,000 for 3 MWh. DUA pays 2,000 and 30 of line rental for 2; DUB 1,000 and 10 for 1.

    MAY's surplus is 28,800.00. With no history nothing is retained: DUA's rebate is 21,600.00 and DUB's 7,200.00.
    """
    members = make_member("GEN", "generator"), make_member("DUA"), make_member("DUB")
    set_rate("tbill_91_pct", 6)
    set_rate("bsp_lending_pct", "4.75")
    for period in periods:
        load_period(
            period, dict(zip(members, (hour(3, 3000), hour(-2, -2000, -30), hour(-1, -1000, -10)), strict=True))
        )
    return members
