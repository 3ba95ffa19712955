"""Allocations and declarations for the small IMEM."""

from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.models import Notice
from core import approval
from core.hours import end_of_day
from core.sheets import write_csv
from settlement.imem.declaration_file import HEADINGS, TITLE
from settlement.imem.services.declarations import submit_declaration
from settlement.runs.models import MarketPeriod
from settlement.runs.services.periods import request_publication
from tests.support.imem import MAY, OPENED
from tests.support.market import load_rows, moment

DAY_ONE = date(2026, 5, 4)  # a Monday
PUBLISHED = moment("2026-05-30 12:00")
IN_TIME = moment("2026-06-01 10:00")
DUE = end_of_day(date(2026, 6, 2))


def allocate(generator, customer, generator_mw="1.02", customer_mw="-1", *, period=MAY):
    row = (generator.code, customer.code, period.first_date, period.last_date, generator_mw, customer_mw)
    load_rows("allocations", "generator,customer,from,to,generator_mw,customer_mw", [row], now=OPENED)


def publish(period=MAY, now=PUBLISHED):
    market_period = MarketPeriod.objects.get(market="IMEM", name=str(period))
    approval.approve(request_publication(market_period, by=None, now=now), by=None, now=now)
    market_period.refresh_from_db()
    return market_period


def form(*rows, declarer="GEN", day=DAY_ONE, eof=True):
    """Appendix A, from rows of customer, its MWh and the generator's, all for hour 1."""
    body = [(day, 1, customer, declarer, taken, supplied) for customer, taken, supplied in rows]
    return write_csv([TITLE, declarer], [HEADINGS, *body, *[["EOF"]] * eof])


GOOD = form(("DUA", "-1.5", "1.53"))
FAULTY = form(("DUA", "-2.5", "2.55"))


def submit(content, now=IN_TIME, **options):
    return submit_declaration(content=content, name="may.csv", by=None, now=now, **{"channel": "sftp"} | options)


def upload(content):
    return SimpleUploadedFile("may.csv", content)


def told(kind):
    return sorted(Notice.objects.filter(kind=kind).values_list("participant__code", flat=True))
