"""Filling the demo: a replay from the start of the last billed period up to now."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.db.models import Max

from accounts.models import User
from accounts.selectors import grids_by_code, participants_by_code
from core.hours import DAY, HOURS, Period, at, local_date
from core.models import DemoClock, DutyRecord, Operator
from operations.demo import cast, story, world
from operations.demo.files import csv_file
from operations.replay.engine import InputFile, Replay

# The statements of a period go out at noon on the day after it ends.
STATEMENT_LAG = timedelta(hours=12)


def fill(now: datetime) -> None:
    """The demo's clock is made last. If an earlier start was interrupted before that, go on from where it stopped."""
    first_date = Period.of(local_date(now - STATEMENT_LAG)).shift(-1).first_date
    last_run_at = DutyRecord.objects.aggregate(last=Max("tried_at"))["last"]
    # The workers print the statements once the site is up.
    replay = Replay(start=last_run_at or at(first_date - DAY), skip={"print_statement"})
    if not User.objects.exists():
        with transaction.atomic():
            _name_the_operator()
            replay.load(_files(first_date))
            _add_sign_ins()
    replay.run(now)
    with transaction.atomic():
        story.tell(now)
        DemoClock.objects.create(lead=timedelta())


def _name_the_operator() -> None:
    Operator(
        id=1,
        name="Example Power Corporation",
        address="1 Example Avenue\nQuezon City",
        tin="000-000-000-000",
        email="settlements@example.test",
        payment_instructions="Example Bank, account 0000-0000-00, in the name of Example Power Corporation.",
    ).save()


def _files(first_date: date) -> Iterator[InputFile]:
    yield csv_file("grids", "code name spot_region", (grid[:3] for grid in cast.GRIDS))
    companies = [(*cast.UTILITY, "distribution_utility", "LUZ", ""), *(customer[:5] for customer in cast.CUSTOMERS)]
    yield csv_file(
        "participants",
        "code name kind grid host markets address tin",
        (
            (*each, "EODPS", f"{n} Example Road\nExample City", f"000-000-00{n}-000")
            for n, each in enumerate(companies, 1)
        ),
    )
    yield csv_file(
        "agreements",
        "participant from to phase dependable_kw",
        ((each.code, first_date, first_date + 730 * DAY, 1, each.mba_kw) for each in cast.CUSTOMERS),
    )
    yield csv_file(
        "baselines",
        "participant hour kw",
        ((each.code, hour, each.native_kw) for each in cast.CUSTOMERS for hour in HOURS),
    )
    yield csv_file(
        "tariffs",
        "grid from days hour php_per_kwh adjustments",
        (
            (
                grid.code,
                first_date - 30 * DAY,
                days,
                hour,
                world.tariff_php_per_kwh(hour, is_rest_day=days != "mon_sat"),
                "0.215",
            )
            for grid in cast.GRIDS
            for days in ("mon_sat", "sun_holiday")
            for hour in HOURS
        ),
    )
    yield csv_file("settings", "name from value", [("eodps_penalty_pct", first_date, "12")])
    period = Period.of(first_date)
    yield csv_file(
        "term-contracts",
        "participant from_period to_period monthly_kwh php_per_kwh",
        [("CEMENT", str(period), str(period.shift(11)), 180_000, "5.1275")],
    )


def _add_sign_ins() -> None:
    participants, grids, password = participants_by_code(), grids_by_code(), make_password(cast.PASSWORD)
    for each in cast.SIGN_INS:
        User.objects.create(
            username=each.username,
            name=each.name,
            email=f"{each.username}@example.test",
            role=each.role,
            participant=participants.get(each.participant),
            grid=grids.get(each.grid),
            password=password,
        )
