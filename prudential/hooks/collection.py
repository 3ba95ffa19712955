"""Where collection shows beyond its own pages: the menu, to-dos and cards."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.urls import reverse

from accounts.models import Participant, User
from core import clock, deadlines, menu
from core.areas import Area
from core.deadlines import ToDo
from core.money import ZERO, format_peso
from core.slots import fills
from core.web import SignedInRequest
from prudential.models import Discrepancy
from prudential.selectors.calls import open_calls, suspensions_in_force
from prudential.selectors.collection import collected, collection_of
from prudential.selectors.standing import standing_of
from prudential.views.owed_pages import summary
from settlement.debts.selectors import unpaid_of
from settlement.models import Document
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.selectors import monthly_markets
from settlement.runs.views.periods import is_settled_monthly

menu.register(menu.Entry(75, "Amounts owed", "amounts_owed", is_settled_monthly))


def _staff_url(participant: Participant, market: str) -> str:
    return reverse("admin:amounts_owed_by", args=[participant.pk, market])


@deadlines.for_staff
def _for_staff(now: datetime) -> Iterator[ToDo]:
    wrong = list(Discrepancy.objects.select_related("participant"))
    for each in wrong:
        title = f"Reverse what {each.participant.name} did not deserve"
        detail = "A payment recorded late changes a drawdown, default interest or a suspension."
        yield ToDo(title, _staff_url(each.participant, each.market), Area.COLLECTIONS, each.found_at, detail)
    calls = open_calls(now=now)
    for call, owed, _, _ in calls:
        title = f"Collect {format_peso(owed)} from {call.participant.name}"
        yield ToDo(title, _staff_url(call.participant, call.market), Area.COLLECTIONS, call.due_at, str(call))
    unready = {(each.call.participant_id, each.call.market) for each in calls if each.is_overdue}
    unready |= {(each.participant_id, each.market) for each in wrong}
    for suspension in suspensions_in_force():
        if (suspension.participant_id, suspension.market) not in unready:
            url = _staff_url(suspension.participant, suspension.market)
            detail = f"It is suspended from the {suspension.market}, and no call on it is overdue."
            yield ToDo(
                f"Decide whether to reinstate {suspension.participant.name}", url, Area.COLLECTIONS, None, detail
            )


@deadlines.for_staff_by_survey
def _periods_to_collect(now: datetime) -> Iterator[ToDo]:
    if not (
        runs := list(Run.objects.filter(due_at__gte=now).select_related("market_period").defer("basis", "figures"))
    ):
        return
    unpaid = unpaid_of(list(Document.objects.filter(kind=Document.Kind.FINAL, due_at__gte=now).defer("hourly")))
    for run in runs:
        if owing := [left for statement, left in unpaid.items() if left and statement.basis["run"] == run.pk]:
            title = f"Collect {format_peso(sum(owing, ZERO))} for {run.market_period}"
            url = f"{reverse('admin:collection')}?period={run.market_period_id}"
            detail = f"{len(owing)} final statement{'s are' if len(owing) > 1 else ' is'} not paid in full."
            yield ToDo(title, url, Area.COLLECTIONS, run.due_at, detail)


@deadlines.for_participants
def _for_participants(user: User, now: datetime) -> Iterator[ToDo]:
    if not (company := user.participant):
        return
    url = reverse("amounts_owed")
    for market in monthly_markets(company):
        standing = standing_of(company, market=market, at=now)
        calls = {each: owed for each in standing.calls if (owed := standing.owed_on(each))}
        called = {each.statement_id for each in calls if each.is_for_statement}
        for call, owed in calls.items():
            into = call.paid_into.replace("the account", f"your {market} account")
            yield ToDo(f"Pay {format_peso(owed)} {into}", url, Area.COLLECTIONS, call.due_at, str(call))
        for each in standing.unpaid:
            if each.to_clear and each.statement.pk not in called:
                title = f"Pay {format_peso(each.to_clear)} to your {market} account"
                yield ToDo(title, url, Area.COLLECTIONS, each.statement.due_at, str(each.statement))


@fills("account", "collection/parts/card.html", place=5)
def _owed_card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    if not (markets := monthly_markets(participant)):
        return None
    now = clock.now()
    return {"summaries": [summary(participant, standing_of(participant, market=each, at=now)) for each in markets]}


@fills("period", "collection/parts/period_card.html", place=40)
def _period_card(request: SignedInRequest, market_period: MarketPeriod) -> dict[str, Any] | None:
    run = market_period.runs.filter(kind=Run.Kind.FINAL, state=Run.State.ISSUED).first()
    return {"collection": collection_of(run, now=clock.now())} if run else None


@fills("document", "collection/parts/statement_card.html", place=20)
def _statement_card(request: SignedInRequest, statement: Document) -> dict[str, Any] | None:
    if statement.kind != Document.Kind.FINAL or not statement.due_at:
        return None
    standing = standing_of(statement.participant, market=statement.market, at=clock.now(), with_later=True)
    return {"statement": statement, "row": collected(statement, standing)}
