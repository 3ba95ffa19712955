"""Collection by the clock: Margin Calls, payment deadlines, the deadlines of calls, and returned payments."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Q

from core.agenda import Duty, Task, register, undone
from core.areas import Market
from core.hours import Period
from prudential.models import Call
from prudential.selectors.standing import MONTHLY_MARKETS
from prudential.services.collection import close_collection, review
from prudential.services.margin_calls import call_margins
from settlement.payments.models import Bounce
from settlement.runs.models import Run


def _runs(until: datetime) -> Iterator[Task]:
    runs = Run.objects.filter(Q(kind=Run.Kind.FINAL) | Q(market_period__market=Market.IMEM), state=Run.State.ISSUED)
    for pk, market, name, issued_at, due_at in undone("collection", runs).values_list(
        "pk", "market_period__market", "market_period__name", "issued_at", "due_at"
    ):
        step = "Drawdowns and Notices of Default" if due_at else "Margin Calls"
        if moment := due_at or issued_at:
            yield Task(str(pk), moment, f"{step} for {market}, {Period.parse(name).label}")


def _follow_run(subject: str, now: datetime) -> list[str]:
    run = Run.objects.select_related("market_period").get(pk=subject)
    return close_collection(run, now=now) if run.kind == Run.Kind.FINAL else call_margins(run, now=now)


def _calls(until: datetime) -> Iterator[Task]:
    unmet = Call.objects.filter(state__in=(Call.State.OPEN, Call.State.MET_LATE), suspension=None)
    for pk, kind, due_at, name in undone("call_deadline", unmet).values_list(
        "pk", "kind", "due_at", "participant__name"
    ):
        yield Task(str(pk), due_at, f"{Call.Kind(kind).label} of {name}: check that it is met")


def _check_call(subject: str, now: datetime) -> None:
    call = Call.objects.select_related("participant").get(pk=subject)
    review(call.participant, market=call.market, now=now)


def _returns(until: datetime) -> Iterator[Task]:
    returned = undone("returned_payment", Bounce.objects.filter(payment__market__in=MONTHLY_MARKETS))
    for pk, recorded_at, reference in returned.values_list("pk", "recorded_at", "cheque__reference"):
        yield Task(str(pk), recorded_at, f"Check statements and calls after the return of {reference}")


def _check_return(subject: str, now: datetime) -> list[str]:
    cheque = Bounce.objects.get(pk=subject).cheque
    return review(cheque.participant, market=cheque.market, now=now)


register(Duty("collection", _runs, _follow_run, rank=5))
register(Duty("call_deadline", _calls, _check_call, rank=6))
register(Duty("returned_payment", _returns, _check_return, rank=5, routine=True))
