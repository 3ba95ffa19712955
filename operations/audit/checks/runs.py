"""Issued runs of the monthly markets: worked out again from their inputs, and set against their statements."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.db.models import QuerySet, Sum

from core.money import ZERO, format_peso
from ledger.models import Account, Posting
from operations.audit.check import Check, Finding
from settlement.drafts import Held
from settlement.models import Document, Line
from settlement.runs.models import Run
from settlement.runs.services.preparing import repeat_run


def _issued() -> QuerySet[Run]:
    return Run.objects.filter(state=Run.State.ISSUED).select_related("market_period")


def _examine(keys: Sequence[int]) -> Iterator[Finding]:
    for run in _issued().filter(pk__in=keys):
        try:
            problems = repeat_run(run)
        except Held as held:
            problems = [f"Its inputs are no longer all on record: {held}"[:500]]
        problems += _against_statements(run)
        if run.kind == Run.Kind.FINAL:
            problems += _against_the_ledger(run)
        yield from (Finding(str(run), problem, run.pk) for problem in problems)


def _against_statements(run: Run) -> Iterator[str]:
    period = run.market_period
    statements = Document.objects.filter(market=period.market, period=period.name, kind=run.kind)
    numbers = dict(statements.values_list("participant", "number"))
    billed: dict[int, dict[str, Decimal]] = defaultdict(dict)
    for pk, code, amount in Line.objects.filter(document__in=statements).values_list(
        "document__participant", "code", "amount"
    ):
        billed[pk][code] = amount
    for result in run.results.select_related("participant").defer("lines"):
        if not (number := numbers.pop(result.participant_id, None)):
            yield f"The statement of {result.participant} is not on record."
        elif billed[result.participant_id] != {code: Decimal(amount) for code, amount in result.amounts.items()}:
            yield f"The lines of {number} are not those of the run."
    yield from (f"{number} is not among the run's results." for number in numbers.values())


def _against_the_ledger(run: Run) -> Iterator[str]:
    postings = Posting.objects.filter(entry__key=f"run:{run.pk}").exclude(account=Account.CLEARING)
    posted = dict(postings.values_list("account").annotate(Sum("amount")))
    for account in sorted(posted.keys() | run.retained.keys()):
        retained, booked = Decimal(run.retained.get(account, ZERO)), posted.get(account, ZERO)
        if retained != booked:
            yield f"{Account(account).label}: it retains {format_peso(retained)}, but posts {format_peso(booked)}."


RUNS = Check("runs", "Issued runs, worked out again", _examine, _issued)
