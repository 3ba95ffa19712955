"""The outside world of the monthly markets, as a duty: data arrives, generators declare, and customers pay."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from decimal import Decimal

from accounts.models import Participant, User
from core.agenda import Task
from core.areas import Market
from core.business_days import BusinessDays
from core.hours import DAY, Period, at, local_date
from ledger.selectors import balance, postings
from operations.demo import timeline
from operations.demo.files import load_now
from operations.demo.monthly import cast, world
from prudential.models import Call
from prudential.models.payouts import Payout, Transfer
from prudential.selectors.calls import open_calls
from prudential.services import transfers
from settlement.imem.models import Submission
from settlement.imem.services.declarations import submit_declaration
from settlement.payments.services.payments import take_payment
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.timetable import Timetable


def _report(period: Period, now: datetime) -> None:
    for file in world.files(period, through=period.last_date):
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


def _meet_calls(period: Period, now: datetime) -> None:
    """A margin call is met by prepaying, and any other call for security in kind."""
    for each in open_calls(now=now):
        purpose = "security" if each.call.kind in (Call.Kind.REPLENISHMENT, Call.Kind.TOP_UP) else "account"
        _pay(each.call.participant, each.call.market, each.owed, f"CALL-{each.call.pk}", now, purpose=purpose)


def _pay_out(period: Period, now: datetime) -> None:
    """Once the demo is open, the visitor does this."""
    approved = Payout.objects.filter(state=Payout.State.APPROVED)
    for payout in () if timeline.is_open() else approved:
        officer = User.objects.get(username="billing")
        transfers.make_file(payout, by=officer, now=now)
        sent = Transfer.objects.filter(share__payout=payout)
        transfers.confirm(
            payout, transfers=sent, paid_at=now, bank_reference=f"DEMO-{payout.number}", by=officer, now=now
        )


def _settle_up(period: Period, now: datetime) -> None:
    for market in (Market.IMEM, Market.WESM):
        for payer in Participant.objects.filter(pk__in=postings(market=market).values("participant")):
            _pay(payer, market, -balance(payer, market=market), f"{period}-{now:%m%d}", now)


def _pay(
    payer: Participant, market: str, amount: Decimal, what: str, now: datetime, *, purpose: str = "account"
) -> None:
    if amount > 0:
        reference = f"DEMO-{market}-{payer.code}-{what}"
        take_payment(
            participant=payer,
            market=market,
            purpose=purpose,
            amount=amount,
            reference=reference,
            received_at=now,
            now=now,
        )


def _morning(day: date) -> datetime:
    return at(day, timeline.FEED_HOUR)


def _pay_day(period: Period) -> datetime:
    return _morning(period.shift(1).day(24))


STEPS: dict[str, tuple[Callable[[Timetable], datetime], Callable[[Period, datetime], None]]] = {
    "data": (lambda timetable: _morning(timetable.period.last_date + DAY), _report),
    "declarations": (lambda timetable: _morning(timetable.publication_date + DAY), _declare),
    "answers to calls": (lambda timetable: _morning(timetable.preliminary_date + 2 * DAY), _meet_calls),
    "payments": (lambda timetable: _pay_day(timetable.period), _settle_up),
    "transfers": (lambda timetable: timetable.payout_at(timetable.payment_due_at()), _pay_out),
}


def steps(until: datetime) -> Iterator[Task]:
    if first_date := timeline.first_date():
        business_days = BusinessDays()
        for period in timeline.first_monthly_period(first_date).through(Period.of(local_date(until))):
            for name, (due_at, _) in STEPS.items():
                yield Task(
                    f"{period}:{name}",
                    due_at(Timetable(period, business_days)),
                    f"The demo's {name} for {period.label}",
                )
        yield from _late_payments()


def _late_payments() -> Iterator[Task]:
    """Final statements that the visitor issues after the customers' usual day are paid at once."""
    finals = Run.objects.filter(kind=Run.Kind.FINAL, state=Run.State.ISSUED)
    for market, name, issued_at in finals.values_list("market_period__market", "market_period__name", "issued_at"):
        if issued_at and issued_at > _pay_day(period := Period.parse(name)):
            yield Task(f"{name}:payments:{market}", issued_at, f"The demo's {market} payments for {period.label}")


def play_step(subject: str, now: datetime) -> None:
    period, name, *_ = subject.split(":")
    STEPS[name][1](Period.parse(period), now)
