"""Pages with a year of national data stored, beside the same pages on the demo."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path

from django.contrib import admin
from django.db import connection
from django.test import Client, override_settings
from django.urls import reverse

from accounts.models import Participant, User
from benchmarks.market import settle_down
from benchmarks.measuring import Cost, median
from benchmarks.results import Comparison, expect
from benchmarks.sizes import NATIONAL
from benchmarks.year.market import DAYS, add_year
from bidding.models import Auction
from core import agenda, bookmarks, clock, deadlines
from core.staff import StaffAdmin
from operations.demo.cast import VISITOR
from operations.demo.fill import fill
from operations.scheduler import ROUND
from settlement.models import Document

SIZES = (NATIONAL,)
TIMES = 7
DEMO_DATABASE = "demo_alone"
TARGETS = ("The Today page", "The bid form", "The statement page")
SEARCH = "The scheduler's search of all duties"
# Lists that are pages of their own. The rest of the admin's menu is forms, and reports that add up the whole market.
OTHER_LISTS = ("trail", "notice_list", "journal", "memo_list", "baselines", "statement_delivery", "yearly_meetings")


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    with override_settings(DEMO=True, DISPOSABLE_DATA=True):
        _say("Filling the demo")
        with connection.cursor() as cursor:
            cursor.execute("SET synchronous_commit = off")
        fill(clock.now())
        settle_down()
        with connection.cursor() as cursor:
            cursor.execute(f"DROP DATABASE IF EXISTS {DEMO_DATABASE}")
            cursor.execute(f"CREATE DATABASE {DEMO_DATABASE} TEMPLATE {connection.settings_dict['NAME']}")
        _say("Adding a year")
        add_year(participants, now=clock.now())
        settle_down()
        _catch_up(clock.now())
        expect(Participant.objects.count() // 2, participants // 2, what="Half the participants")
        expect(Auction.objects.count(), DAYS, what="Auctions")
        demo, year = _costs()
    for title in TARGETS:
        yield Comparison(title, year.pop(title), demo[title], at_most=2, grows=False)
    yield Comparison(SEARCH, year.pop(SEARCH), demo[SEARCH], grows=False)
    lists = [Comparison(f"The list {name}", year[name], demo[name], at_most=2, grows=False) for name in year]
    worst, *others = sorted(lists, key=lambda each: -each.ratio)
    yield worst
    yield from (each for each in others if each.ratio > 2)


def _say(step: str) -> None:
    print(f"  {step}...", file=sys.stderr, flush=True)


def _catch_up(now: datetime) -> None:
    """Do the housekeeping that the scheduler would have done by now."""
    for name in ("warn_of_expiry", "yearly_meeting"):
        for item in agenda.pending_of(agenda.DUTIES[name], now):
            agenda.run_task(name, item.task, now=now)
    bookmarks.move_all(now=now)
    deadlines.survey(now=now)


def _costs() -> tuple[dict[str, Cost], dict[str, Cost]]:
    """Time each page on the demo and at once on the year, so that both find the machine in the same state."""
    _say("Timing the pages")
    with _on_the_demo():
        on_demo = _work(VISITOR)
    demo, year = {}, {}
    for title, work in _work(f"{VISITOR}1").items():
        with _on_the_demo():
            demo[title] = _warm_median(on_demo[title])
        year[title] = _warm_median(work)
    return demo, year


@contextmanager
def _on_the_demo() -> Iterator[None]:
    name = connection.settings_dict["NAME"]
    connection.close()
    connection.settings_dict["NAME"] = DEMO_DATABASE
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict["NAME"] = name


def _work(bidder_code: str) -> dict[str, Callable[[], object]]:
    user = User.objects.filter(participant__code=bidder_code).earliest("id")
    statement = Document.objects.filter(participant=user.participant, kind=Document.Kind.STATEMENT).latest("period")
    officer, bidder = _signed_in(User.objects.get(username="admin")), _signed_in(user)
    urls = [reverse(f"admin:{name}") for name in OTHER_LISTS] + [
        reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        for model, model_admin in admin.site._registry.items()
        if isinstance(model_admin, StaffAdmin)
    ]
    pages = (officer, reverse("admin:index")), (bidder, reverse("bid")), (bidder, statement.get_absolute_url())
    return {
        **{title: partial(_get, *page) for title, page in zip(TARGETS, pages, strict=True)},
        SEARCH: lambda: agenda.pending(clock.now() + ROUND),
        **{url: partial(_get, officer, url) for url in urls},
    }


def _signed_in(user: User) -> Client:
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    return client


def _get(client: Client, url: str) -> None:
    expect(client.get(url).status_code, 200, what=url)


def _warm_median(work: Callable[[], object]) -> Cost:
    work()
    costs = []
    for _ in range(TIMES):
        started = time.perf_counter()
        work()
        costs.append(Cost(time.perf_counter() - started))
    return median(costs)
