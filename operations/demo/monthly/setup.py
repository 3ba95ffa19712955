"""What the demo's monthly markets start with."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from accounts.models import User
from accounts.selectors import participants_by_code
from core import approval
from core.hours import DAY, Period, local_date
from operations.demo.files import csv_file, load_now
from operations.demo.monthly import cast, world
from operations.demo.monthly.world import LOSS
from operations.replay.engine import InputFile
from prudential.services.bank_accounts import propose_account
from prudential.services.projections import project_exposure


def files(first: Period) -> Iterator[InputFile]:
    yield csv_file(
        "allocations",
        "generator customer from to generator_mw customer_mw",
        (
            (
                each.generator,
                each.customer,
                first.first_date,
                first.shift(24).last_date,
                each.mw * LOSS * 3 / 4,
                -Decimal(each.mw) * 3 / 4,
            )
            for each in cast.ALLOCATIONS
        ),
    )
    yield csv_file(
        "payments",
        "participant market received_at purpose amount reference",
        (
            (code, "IMEM", first.first_date, "security", php, f"DEMO-SECURITY-{code}")
            for code, php in cast.SECURITY_PHP.items()
        ),
        suffix="-imem",
    )
    yield csv_file(
        "nss-history",
        "period surplus closing_reserve",
        (
            (str(first.shift(-back)), 24_000_000 + back * 350_000, 2_600_000 if back == 1 else None)
            for back in range(12, 0, -1)
        ),
    )


def open_bank_accounts(*, by: User, now: datetime) -> None:
    known = participants_by_code()
    sellers = [each for each in (*cast.IMEM, *cast.WESM) if each.mw >= 0 and not each.portfolio]
    for number, seller in enumerate(sellers, 1):
        account = {"bank": "Example Bank", "account_name": seller.name, "account_number": f"{number:010}"}
        request = propose_account(known[seller.code], **account, note="Fictional.", by=by, now=now)
        approval.approve(request, by=None, now=now)


def report_period_so_far(now: datetime) -> None:
    """So that the prudential pages have current rates and a projection to show."""
    today = local_date(now)
    rates = [("bsp_lending_pct", today, "5.50"), ("tbill_91_pct", today, "4.90")]
    load_now(csv_file("settings", "name from value", rates, suffix=f"-{today}"), now=now)
    if (period := Period.of(today)).first_date < today:
        for file in world.files(period, through=today - DAY):
            load_now(file, now=now)
        project_exposure(now=now)
