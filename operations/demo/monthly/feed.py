"""The outside world of the monthly markets, as a duty: data arrives, generators declare, and customers pay."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from decimal import Decimal

from accounts.models import Participant
from core.agenda import Task
from core.areas import Market
from core.hours import DAY, Period, at, local_date
from ledger.models import Account
from ledger.selectors import balance, postings
from operations.demo import timeline
from operations.demo.files import load_now
from operations.demo.monthly import cast, world
from settlement.imem.models import Submission
from settlement.imem.services.declarations import submit_declaration
from settlement.models import Document
from settlement.payments.services.payments import take_payment
from settlement.runs.models import MarketPeriod
from settlement.runs.timetable import Timetable


def _report(period: Period, now: datetime) -> None:
    for file in world.files(period):
        load_now(file, now=now)
    # A must-run unit is paid at an index of the period before.
    if MarketPeriod.objects.filter(market=Market.WESM, name=str(period.shift(-1))).exists():
        load_now(world.must_run(period), now=now)


def _declare(period: Period, now: datetime) -> None:
    """Once the demo is open, the generator that has a sign-in is left to declare for itself."""
    for generator in (each for each in cast.IMEM if each.kind == "generator"):
        if generator.portfolio or not timeline.is_open():
            content, name = world.declaration(period, generator), f"{generator.code.lower()}-{period}.csv"
            submit_declaration(content=content, name=name, channel=Submission.Channel.PORTAL, by=None, now=now)


def _meet_margin_calls(period: Period, now: datetime) -> None:
    for statement in Document.objects.filter(market=Market.IMEM, kind=Document.Kind.PRELIMINARY, period=str(period)):
        held = sum(
            balance(statement.participant, market=Market.IMEM, account=each)
            for each in (Account.PARTICIPANT, Account.SECURITY)
        )
        if not statement.participant.exempt:
            _pay(statement.participant, Market.IMEM, -statement.total - held, f"CALL-{period}", now)


def _settle_up(period: Period, now: datetime) -> None:
    for market in (Market.IMEM, Market.WESM):
        for payer in Participant.objects.filter(pk__in=postings(market=market).values("participant")):
            _pay(payer, market, -balance(payer, market=market), str(period), now)


def _pay(payer: Participant, market: str, amount: Decimal, what: str, now: datetime) -> None:
    if amount > 0:
        reference = f"DEMO-{market}-{payer.code}-{what}"
        take_payment(
            participant=payer,
            market=market,
            purpose="account",
            amount=amount,
            reference=reference,
            received_at=now,
            now=now,
        )


STEPS: dict[str, tuple[Callable[[Timetable], date], Callable[[Period, datetime], None]]] = {
    "data": (lambda timetable: timetable.period.last_date + DAY, _report),
    "declarations": (lambda timetable: timetable.publication_date + DAY, _declare),
    "margin calls": (lambda timetable: timetable.preliminary_date + 2 * DAY, _meet_margin_calls),
    "payments": (lambda timetable: timetable.period.shift(1).day(24), _settle_up),
}


def steps(until: datetime) -> Iterator[Task]:
    first_date = timeline.first_date()
    for period in timeline.first_monthly_period(first_date).through(Period.of(local_date(until))) if first_date else ():
        for name, (day, _) in STEPS.items():
            yield Task(
                f"{period}:{name}",
                at(day(Timetable(period)), timeline.FEED_HOUR),
                f"The demo's {name} for {period.label}",
            )


def play_step(subject: str, now: datetime) -> None:
    period, name = subject.split(":")
    STEPS[name][1](Period.parse(period), now)
