"""A seeded WESM with two periods of trading, of which the second is published and ready to be run.

A tenth of its members generate, and a tenth of the customers are indirect members of one default supplier. One
generator in ten has a day of must-run energy, so the run needs the index that the first period gives. A few hours are
corrected.
"""

from django.db import connection

from accounts.models import Participant
from benchmarks.market import OPENED_AT, PERIOD, load_table
from core import approval
from core.areas import Market
from core.hours import HOURS, Period, at
from settlement.runs.models import MarketPeriod
from settlement.runs.services.periods import open_periods, request_publication
from settlement.runs.timetable import PREPARED_HOUR, Timetable

SUPPLIER = "DWS"
# A load's hour is some 15 MWh at 5,000 a MWh. Nine loads pay a generator, and a little over.
TRADING = """
INSERT INTO wesm_trading (
    participant_id, date, hour, metered_mwh, contract_mwh, ex_ante_php, ex_post_php, line_rental_php, congestion_php,
    other_adjustments_php, cause, received_at
)
SELECT id, date, hour, mwh, round(mwh * 0.6, 3), round(mwh * 1987.65, 2), round(mwh * 12.34, 2),
    least(round(mwh * 21.5, 2), 0), round(mwh * 3.21, 2), 0, 'metering', %(received_at)s
FROM (
    SELECT id, day::date AS date, hour, round((10 + 10 * random())::numeric * sign, 3) AS mwh
    FROM (SELECT id, CASE kind WHEN 'generator' THEN 8.8 ELSE -1 END AS sign FROM accounts_participant
        WHERE id %% %(every)s = 0 ORDER BY id) AS member,
        generate_series(%(first)s::date, %(last)s::date, '1 day') AS day, generate_series(1, 24) AS hour
) AS drawn
"""


def build_wesm(participants: int) -> MarketPeriod:
    generators = [f"G{number:04}" for number in range(participants // 10)]
    customers = [f"C{number:04}" for number in range(participants - len(generators) - 1)]
    rows = [(SUPPLIER, "default_supplier", ""), *((code, "generator", "") for code in generators)]
    rows += [(code, "distribution_utility", SUPPLIER * code.endswith("9")) for code in customers]
    load_table("grids", "code,name", [("LUZ", "Luzon")])
    members = ((code, f"Example {code}", kind, "LUZ", "WESM", supplier) for code, kind, supplier in rows)
    load_table("participants", "code,name,kind,grid,markets,supplier", members)
    load_table("settings", "name,from,value", [("tbill_91_pct", OPENED_AT.date(), "6")])
    rates = [("LUZ", OPENED_AT.date(), days, hour, "5.25") for days in ("mon_sat", "sun_holiday") for hour in HOURS]
    load_table("tariffs", "grid,from,days,hour,php_per_kwh", rates)
    _trade(PERIOD.shift(-1))
    _trade(PERIOD)
    _trade(PERIOD, one_member_in=200)
    open_periods(Market.WESM, [PERIOD.last_date])
    designated = [(code, PERIOD.first_date, hour, "12.5", "yes") for code in generators[::10] for hour in HOURS]
    load_table("must-run", "participant,date,hour,mwh,complied", designated, now=at(PERIOD.last_date, 24))
    market_period = MarketPeriod.objects.get(market=Market.WESM, name=str(PERIOD))
    published_at = at(Timetable(PERIOD).publication_date, PREPARED_HOUR)
    approval.approve(request_publication(market_period, by=None, now=published_at), by=None, now=published_at)
    return market_period


def count_parties() -> int:
    return Participant.objects.filter(supplier=None).count()


def _trade(period: Period, *, one_member_in: int = 1) -> None:
    """Store what accepted files leave behind. Checking them is no part of a run."""
    span = {"first": period.first_date, "last": period.last_date, "received_at": at(period.last_date, 24)}
    with connection.cursor() as cursor:
        cursor.execute("SELECT setseed(%s)", [period.month / 100 / one_member_in])
        cursor.execute(TRADING, span | {"every": one_member_in})
