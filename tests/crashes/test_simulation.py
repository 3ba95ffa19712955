"""Months of all three markets end in the same books, however their steps are repeated, reordered and killed.

For the long form: TUOS_SIMULATION_SEEDS="1 2 3" TUOS_SIMULATION_MONTHS=12 ./tuos test tests/crashes/test_simulation.py
TUOS_SIMULATION_PRINTS=1 also prints every statement.
"""

import os
from contextlib import contextmanager
from datetime import timedelta

import pytest
from django.db import connections

from accounts.models import Notice, User
from core import agenda
from core.models import DutyRecord
from core.outbox import queue_mail
from operations.audit.engine import audit
from operations.management.commands.migrate import create_schema
from prudential.models.payouts import Transfer
from settlement.models import Document, Line
from tests.crashes.books import differences, read_books
from tests.crashes.databases import connected_to, new_database
from tests.crashes.storm import Calm, Storm
from tests.crashes.world import World, open_markets
from tests.support.imem import OPENED

SEEDS = [int(seed) for seed in os.environ.get("TUOS_SIMULATION_SEEDS", "1").replace(",", " ").split()]
MONTHS = int(os.environ.get("TUOS_SIMULATION_MONTHS", "2"))
# Printing takes longer than all the rest together.
SKIPPED = () if os.environ.get("TUOS_SIMULATION_PRINTS") else ("print_statement",)
MOST_SHOWN = 20


@pytest.fixture(scope="module")
def opened_market(django_db_blocker):
    """Returns a context manager, each use of which works in a fresh copy of the markets on their first day."""

    @contextmanager
    def copy():
        with django_db_blocker.unblock(), new_database(copy_of=original) as name, connected_to(NAME=name):
            yield

    with django_db_blocker.unblock(), new_database() as original:
        with connected_to(NAME=original):
            create_schema()
            open_markets()
        yield copy


def play(kind, world, **options):
    run = kind(officer=User.objects.get(username="officer"), start=OPENED, **options)
    world.plan(run)
    run.run(world.ends_at)
    return run, read_books(world.ends_at)


@pytest.mark.parametrize("seed", SEEDS, ids="seed {}".format)
def test_a_stormy_run_ends_in_the_books_of_a_calm_one(opened_market, seed):
    assert MONTHS >= 2, "A correction needs a later month's statement to land on."
    with opened_market():
        calm, expected = play(Calm, World(seed=seed, months=MONTHS), skip=SKIPPED)
        assert_that_everything_happened()
    with opened_market():
        storm, books = play(Storm, World(seed=seed, months=MONTHS), skip=SKIPPED, seed=seed, lengths=calm.lengths)
        findings = [str(finding) for result in audit().results for finding in result.findings]

    faults = differences(expected, books) + findings
    again = f"TUOS_SIMULATION_SEEDS={seed} TUOS_SIMULATION_MONTHS={MONTHS}"
    assert not faults, "\n".join([f"Seed {seed} has {len(faults)} faults. To repeat it: {again}", *faults[:MOST_SHOWN]])
    assert {"auction", "eodps_daily_bills", "run_job", "collection", "bid", "payment"} <= set(storm.kills)
    assert storm.repeats
    assert storm.reorderings
    print(
        f"Seed {seed}: {storm.kills.total()} kills in {len(storm.kills)} kinds of step, "
        f"{storm.repeats.total()} repeats, {storm.reorderings} reorderings, "
        f"{sum(rows.total() for rows in books.values())} rows alike"
    )


def assert_that_everything_happened():
    """Two runs in which nothing happens would agree too."""
    kinds = set(Document.objects.values_list("kind", flat=True))
    assert {"daily", "memo", "term", "statement", "preliminary", "final"} <= kinds
    lines = set(Line.objects.exclude(amount=0).values_list("code", flat=True))
    assert {"contract", "excess", "term_contract", "energy", "adjustment", "nss_rebate"} <= lines
    assert {"margin_call", "drawdown", "default", "suspension"} <= set(Notice.objects.values_list("kind", flat=True))
    paid = Transfer.objects.exclude(paid_at=None)
    assert set(paid.values_list("share__participant__code", flat=True)) == {"HYDRO", "GAS"}
    assert DutyRecord.objects.filter(duty="eodps_daily_bills", attempts__gt=1).exists()
    assert not DutyRecord.objects.exclude(state="done").values_list("title", "reasons")


def sound(subject, now):
    queue_mail(recipients=["steel@example.test"], subject=subject, body="", now=now)


def commits_apart_from_its_record(subject, now):
    apart = connections.create_connection("default")
    with apart.cursor() as cursor:
        cursor.execute(
            "INSERT INTO core_mail (recipient, subject, body, queued_at, refused) VALUES ('', %s, '', %s, false)",
            [subject, now],
        )
    apart.close()


def does_its_work_again_while_held(subject, now):
    sound(subject, now)
    return ["Something is missing."]


def depends_on_its_turn(subject, now):
    sound(f"{subject} came after {DutyRecord.objects.count()}", now)


class Idle:
    ends_at = OPENED + timedelta(hours=1)

    def plan(self, run):
        """Nothing comes from outside."""


@pytest.mark.parametrize(
    "perform", [sound, commits_apart_from_its_record, does_its_work_again_while_held, depends_on_its_turn]
)
def test_the_storm_catches_a_faulty_duty_and_passes_its_sound_twin(opened_market, monkeypatch, perform):
    tasks = [agenda.Task(f"task {number}", OPENED, "A task") for number in range(20)]
    monkeypatch.setattr(agenda, "DUTIES", {"twin": agenda.Duty("twin", lambda until: tasks, perform)})

    with opened_market():
        calm, expected = play(Calm, Idle())
    with opened_market():
        _, books = play(Storm, Idle(), seed=1, lengths=calm.lengths)

    assert bool(differences(expected, books)) == (perform is not sound)
