"""A run's statements take their hours from its basis."""

from settlement.drafts import Workings
from settlement.hourly import HOUR_SOURCES
from settlement.models import Document
from settlement.runs.calculators import CALCULATORS
from settlement.runs.models import Run
from settlement.runs.selectors import run_of


def _hours(statement: Document) -> Workings:
    run = run_of(statement)
    return CALCULATORS[statement.market].hours(run.market_period.period, run.basis, statement.participant_id)


HOUR_SOURCES.update(dict.fromkeys(Run.Kind, _hours))
