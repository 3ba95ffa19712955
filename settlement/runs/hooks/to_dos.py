"""Each period's next step on the Today page, and a preliminary statement to review on the portal's home."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Max
from django.urls import reverse

from accounts.models import User
from core import deadlines
from core.areas import Area, Market
from core.deadlines import ToDo
from core.hours import DAY, Period, end_of_day, local_date
from core.money import format_peso
from settlement.models import Document
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.selectors import unsettled_periods
from settlement.runs.steps import PUBLICATION, Step, overviews
from settlement.runs.timetable import Timetable

REVIEW_AT_MOST = 31 * DAY


@deadlines.for_staff
def _next_steps(now: datetime) -> Iterator[ToDo]:
    for overview in overviews(list(unsettled_periods()), now=now):
        step = overview.operators_next
        if step and overview.has_ended and not (step.run and step.run.state == Run.State.APPROVED):
            yield _to_do(overview.market_period, step)


def _to_do(market_period: MarketPeriod, step: Step) -> ToDo:
    run, url = step.run, reverse("admin:market_period", args=[market_period.pk])
    if step.name == PUBLICATION:
        title, detail = "Publish the quantities", "See first what is missing."
    elif run is None:
        title, detail = f"Prepare the {step.name} run", "It prepares itself at noon on that day, if nothing is missing."
    elif run.state == Run.State.DROPPED:
        title, detail = f"Prepare a new {step.name} run", "The last one was turned down."
    elif run.imbalance:
        title, detail = f"Prepare a new {step.name} run", f"The last one is out by {format_peso(abs(run.imbalance))}."
    else:
        title, detail, url = f"Review and issue the {step.name} statements", "", reverse("admin:run", args=[run.pk])
    return ToDo(f"{title} of {market_period}", url, Area.BILLING, step.due_at, detail)


@deadlines.for_staff
def _periods_without_data(now: datetime) -> Iterator[ToDo]:
    """A period with no data is not on the timetable, so nothing else would say that it is missing."""
    ended = Period.of(local_date(now)).shift(-1)
    for market, last in MarketPeriod.objects.values_list("market").annotate(Max("name")):
        if last == str(ended.shift(-1)):
            title = f"Import the quantities of {Market(market).label}, {ended.label}"
            due_at = end_of_day(Timetable(ended).publication_date)
            yield ToDo(title, reverse("admin:import_file"), Area.METERING, due_at, "None has come in yet.")


@deadlines.for_participants
def _statements_to_review(user: User, now: datetime) -> Iterator[ToDo]:
    statements = Document.objects.filter(participant=user.participant_id, kind=Document.Kind.PRELIMINARY)
    for each in statements.filter(issued_at__gte=now - REVIEW_AT_MOST):
        if now <= (due_at := datetime.fromisoformat(each.basis["corrections_due_at"])):
            title = f"Review your preliminary {each.get_market_display()} statement for {each.period_label}"
            detail = "Report any discrepancy at once, so that the final statement can put it right."
            yield ToDo(title, each.get_absolute_url(), Area.BILLING, due_at, detail)
