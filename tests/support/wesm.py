"""A small spot market whose every hour is alike, so that a statement can be worked out in one's head."""

from decimal import Decimal

from core.areas import Market
from core.bulk import copy_rows
from core.hours import at
from settlement.runs.services.periods import open_periods
from settlement.wesm.models import Trading
from settlement.wesm.rules.market import FIGURES
from tests.support.imem import JUNE, MAY, OPENED, play, set_rate
from tests.support.market import load_rows, make_participant, moment

__all__ = ["JUNE", "MAY", "OPENED", "play", "set_rate"]

AFTER_APRIL = moment("2026-04-27")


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


def load_history(*rows, now=AFTER_APRIL):
    """Each row is a period, its surplus and its closing reserve or None."""
    return load_rows("nss-history", "period,surplus,closing_reserve", rows, now=now)


def amounts(member, period=MAY, kind="final"):
    """Return a statement's amounts as text, by line code. Lines of zero are left out."""
    lines = member.documents.get(market="WESM", kind=kind, period=str(period)).lines.exclude(amount=0)
    return {line.code: str(line.amount) for line in lines}


def indirect_market():
    """DWS pays 1 an hour in congestion, and its member IND1 2 in line rental; IND2 receives 5. DUA pays 4.

    MAY's surplus is 7,920.00, shared 3 to 4 between DWS and DUA.
    """
    supplier = make_member("DWS", "default_supplier")
    hours = {
        make_member("GEN", "generator"): hour(4, 3990),
        make_member("DUA"): hour(-1, -1000, -4),
        supplier: hour(-1, -1000, 0, -1),
        make_member("IND1", supplier=supplier): hour(-1, -1000, -2),
        make_member("IND2", supplier=supplier): hour(-1, -1000, 5),
    }
    load_period(MAY, hours)
    return tuple(hours)
