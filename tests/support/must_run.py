"""Made-up files in IEMOP's formats, and a spot market whose index can be worked out in one's head."""

import io
import zipfile

from core.hours import HOURS, at
from core.loading.registry import table_for
from core.loading.services import keep, load
from tests.support.market import load_rows
from tests.support.wesm import JUNE, MAY, OPENED, hour, load_period, make_member, set_rate

MRU_HEADING = "TIME_INTERVAL,REGION,RESOURCE_NAME,SO_MW_INSTRUCTION,CATEGORY,MO_REMARKS"
NODAL_HEADING = "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW,LMP_SMP,LMP_LOSS,LMP_CONGESTION,"


def load_file(name, content, *, now=OPENED):
    upload = keep(table=table_for(name), name=name, content=content, by=None, now=now)
    load(upload, now=now)
    return upload


def stamp(end):
    """Month first, and midnight as the next day's bare date."""
    return f"{end:%m/%d/%Y}" + (f" {end.hour}:{end:%M}" if end.hour or end.minute else "")


def instructions(resource, day, mw_by_minute):
    """Each key is the minute of the day at which an interval ends."""
    rows = (
        f"{stamp(at(day, 0, minute))},CLUZ,{resource},{mw},THERMAL LIMITS,SO INSTRUCTION"
        for minute, mw in mw_by_minute.items()
    )
    return "\r\n".join([MRU_HEADING, *rows, "EOF,,,,,"]).encode()


def register_file(active, inactive=(), day="20260601"):
    first = [f"{day},{owner},{resource},.5," for resource, owner in active.items()]
    second = ["RESOURCE_INACTIVE,,,,", *(f"{resource},168,,," for resource in inactive)]
    return "\r\n".join(["TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,MAXIMUM_CAPACITY,", *first, *second, "EOF"]).encode()


def nodal_zip(rows):
    """Each row is an interval's end, a region, a node, and then its price, MW, energy, loss and congestion."""
    lines = [f"{stamp(end)},{region},{node},OK,{figures}," for end, region, node, figures in rows]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("DIPCEF.csv"), "\r\n".join([NODAL_HEADING, *lines, "EOF"]))
    return buffer.getvalue()


def load_rates(mon_sat=4, sun_holiday=1, *, hours=HOURS, now=OPENED):
    """GRAM adds 0.50, other adjustments take off 0.30 and discounts 0.20, so that the basic rate is what counts."""
    rows = [
        ("LUZ", "2026-01-01", days, each, php, "-0.30", "0.20", "0.50")
        for days, php in (("mon_sat", mon_sat), ("sun_holiday", sun_holiday))
        for each in hours
    ]
    return load_rows("tariffs", "grid,from,days,hour,php_per_kwh,adjustments,discounts,gram", rows, now=now)


def designate(*rows, now=OPENED):
    return load_rows("must-run", "participant,date,hour,mwh,complied", rows, now=now)


def contract_market(periods=(MAY, JUNE)):
    """Each hour GEN makes 4 MWh, and is paid 3,000 for the 3 not under contract to DUA. IND is settled through DWS.

    With `load_rates`, MAY has 24 weekdays at 4.00, and 5 Sundays and a holiday at 1.00.
    So JUNE's index is (1,000 × (24 × 4 + 6 × 1) + 30 × 3,000) / 120 = 1,600 in every hour.
    """
    gen, dua, dws = make_member("GEN", "generator"), make_member("DUA"), make_member("DWS", "default_supplier")
    indirect = make_member("IND", supplier=dws)
    load_rows("holidays", "date,name", [("2026-05-01", "Labor Day")], now=OPENED)
    set_rate("tbill_91_pct", 6)
    set_rate("bsp_lending_pct", "4.75")
    hours = {
        gen: hour(4, 3000, contract_mwh=1),
        dua: hour(-2, -1000, -30, contract_mwh=-1),
        indirect: hour(-1, -2000),
    }
    for period in periods:
        load_period(period, hours)
    return gen, dua, dws
