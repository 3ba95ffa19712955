"""Runs the checks, a batch of rows at a time, each batch in a transaction that cannot write."""

import logging
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import QuerySet

from operations.audit.check import Check, Finding, Result
from operations.audit.checks import auctions, bills, chains, files, ledger, numbering, runs, triggers

logger = logging.getLogger(__name__)

CHECKS = (
    triggers.TRIGGERS,
    ledger.ENTRIES,
    ledger.DOCUMENTS,
    ledger.PAYMENTS,
    numbering.NUMBERING,
    chains.CHAINS,
    auctions.AWARDS,
    files.FILES,
    files.SEALS,
    files.LARGE_FILES,
    runs.RUNS,
    bills.BILLS,
)
MOST_FINDINGS = 200  # kept of each check; the rest are counted


class Allowance(NamedTuple):
    """How long each check may spend on rows that no audit has seen, and then on older ones."""

    new_seconds: float
    old_seconds: float


@dataclass(frozen=True)
class Report:
    results: list[Result]

    @property
    def findings(self) -> list[Finding]:
        return [finding for result in self.results for finding in result.findings]


def audit(
    *,
    only: Collection[str] = (),
    progress: Callable[[Result], None] = lambda result: None,
    allowance: Allowance | None = None,
    earlier: Mapping[str, Result] | None = None,
) -> Report:
    """Check everything, or with an allowance as much as it permits, going on from an earlier audit. Writes nothing."""
    results = []
    for check in CHECKS:
        if only and check.name not in only:
            continue
        result = Result(check.name, check.title, total=check.rows().count() if check.rows else None)
        progress(result)
        before = (earlier or {}).get(check.name) or Result(check.name, check.title)
        for keys in _batches(check, result, before, allowance):
            findings = _examine(check, keys)
            result.examined += len(keys)
            result.found += len(findings)
            result.findings += findings[: MOST_FINDINGS - len(result.findings)]
            progress(result)
        results.append(result)
    return Report(results)


def _batches(check: Check, result: Result, before: Result, allowance: Allowance | None) -> Iterator[Sequence[int]]:
    """Yield what was faulty last time, then what is new, then older rows in rotation."""
    if check.rows is None:
        yield ()
        return
    rows = check.rows()
    if allowance is None:
        yield from _in_order(rows, check.batch)
        return
    faulty = {finding.row for finding in before.findings if finding.row is not None}
    yield from _in_order(rows.filter(pk__in=faulty), check.batch)
    rows = rows.exclude(pk__in=faulty)
    result.newest, result.resume = before.newest, before.resume
    for keys in _timed(_in_order(rows.filter(pk__gt=before.newest), check.batch), allowance.new_seconds):
        result.newest = keys[-1]
        yield keys
    old = rows.filter(pk__lte=before.newest)
    rotation = chain(
        _in_order(old.filter(pk__gt=before.resume), check.batch),
        _in_order(old.filter(pk__lte=before.resume), check.batch),
    )
    for keys in _timed(rotation, allowance.old_seconds):
        result.resume = keys[-1]
        yield keys


def _in_order(rows: QuerySet[Any], size: int) -> Iterator[list[int]]:
    last = 0
    while keys := list(rows.filter(pk__gt=last).order_by("pk").values_list("pk", flat=True)[:size]):
        yield keys
        last = keys[-1]


def _timed(batches: Iterator[list[int]], seconds: float) -> Iterator[list[int]]:
    """The first batch is always given, so that every audit gets further."""
    ends_at = time.monotonic() + seconds
    for keys in batches:
        yield keys
        if time.monotonic() >= ends_at:
            return


def _examine(check: Check, keys: Sequence[int]) -> list[Finding]:
    """A row too damaged to be read is a finding, and does not keep the others from being checked."""
    try:
        with _read_only():
            return list(check.examine(keys))
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        if len(keys) > 1:
            half = len(keys) // 2
            return _examine(check, keys[:half]) + _examine(check, keys[half:])
        logger.info("%s could not be checked", check.title, exc_info=True)
        row = check.rows().filter(pk__in=keys).first() if check.rows else None
        problem = f"It could not be checked: {type(error).__name__}: {error}"[:500]
        return [Finding(str(row or check.title), problem, row.pk if row else None)]


@contextmanager
def _read_only() -> Iterator[None]:
    """One snapshot, or inside a duty's transaction a savepoint, whose rollback also gives up the locks taken."""
    snapshot = "" if connection.in_atomic_block else "ISOLATION LEVEL REPEATABLE READ,"
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute(f"SET TRANSACTION {snapshot} READ ONLY")
        yield
        transaction.set_rollback(True)
