"""Filling the demo: a replay from the start of its markets up to now."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.db.models import Max, QuerySet

from accounts.models import User
from accounts.selectors import grids_by_code, participants_by_code
from core import calendar, workflow
from core.hours import DAY, Period, at
from core.models import Approval, DemoClock, DutyRecord, Operator
from operations.demo import cast, timeline
from operations.demo.eodps import setup as eodps
from operations.demo.eodps import story
from operations.demo.files import csv_file
from operations.demo.monthly import cast as members
from operations.demo.monthly import setup as monthly
from operations.demo.monthly import story as monthly_story
from operations.replay.engine import InputFile, Replay
from operations.stack.waiting import showing

SETTINGS = {
    "eodps_penalty_pct": "12",
    "bsp_lending_pct": "5.25",
    "tbill_91_pct": "4.85",
    "imem_fee_php_per_mwh": "14.50",
    "prudential_price_php_per_mwh": "5500",
}


class _Past(Replay):
    """Approves all but the run that is left for the visitor. The workers print the statements once the site is up."""

    def __init__(self, *, start: datetime, last_period: Period, opens_at: datetime) -> None:
        super().__init__(start=start, skip={"print_statement"})
        self._left = monthly_story.left_for_review(last_period, now=opens_at)

    def to_approve(self) -> QuerySet[Approval]:
        return super().to_approve().exclude(pk__in=self._left.values("approval"))


def fill(now: datetime) -> None:
    """The demo's clock is made last. If an earlier start was interrupted before that, go on from where it stopped."""
    first_date = timeline.first_date() or timeline.choose_first_date(now)
    first_period = timeline.first_monthly_period(first_date)
    last_run_at = DutyRecord.objects.aggregate(last=Max("tried_at"))["last"]
    last_period = Period.of(first_date)
    replay = _Past(start=last_run_at or at(first_period.first_date), last_period=last_period, opens_at=now)
    if not User.objects.exists():
        with transaction.atomic():
            _name_the_operator()
            replay.load(
                [*_files(first_period.first_date - DAY), *eodps.files(first_date), *monthly.files(first_period)]
            )
            eodps.set_charges(first_date, now=replay.now)
            _add_sign_ins()
            workflow.record(Operator.current(), calendar.CHECKED, by=User.objects.get(username="admin"), now=replay.now)
            monthly.open_bank_accounts(by=User.objects.get(username="billing"), now=replay.now)
    with showing(replay.where):
        replay.run(now)
    with transaction.atomic():
        story.tell({user.username: user for user in User.objects.all()}, now=now)
        monthly.report_period_so_far(now)
        monthly_story.leave_a_run(last_period, now=now)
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


def _files(since: date) -> Iterator[InputFile]:
    yield csv_file("grids", "code name spot_region", (grid[:3] for grid in cast.GRIDS))
    yield csv_file("settings", "name from value", ((name, since, value) for name, value in SETTINGS.items()))
    companies = [
        *((*each[:4], "EODPS", each.host, "", "", False) for each in cast.CUSTOMERS),
        *((*each[:3], "MIN", "IMEM", *each[4:], each.mw >= 0) for each in members.IMEM),
        *(
            (*each[:3], "LUZ", "EODPS WESM" if each.code == cast.HOST_UTILITY else "WESM", *each[4:], False)
            for each in members.WESM
        ),
    ]
    yield csv_file(
        "participants",
        "code name kind grid markets host portfolio supplier exempt address tin",
        ((*each, f"{n} Example Road\nExample City", f"000-000-{n:03}-000") for n, each in enumerate(companies, 1)),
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
