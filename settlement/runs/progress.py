"""How far the work on a run has come."""

from dataclasses import dataclass
from typing import NamedTuple

from core.progress import report, reports

PREFIX = "run"


class Progress(NamedTuple):
    kind: str
    action: str
    percent: int
    stage: str


@dataclass(frozen=True)
class Reporter:
    market_period_id: int
    kind: str
    action: str

    def __call__(self, stage: str, done: int, total: int) -> None:
        """The stage has room for 30 characters."""
        report(PREFIX, self.market_period_id, self.kind, self.action, 100 * done // total, stage)


def under_way(market_period_id: int) -> list[Progress]:
    """Return what the other connections are doing on a period's runs."""
    found = reports(PREFIX, market_period_id)
    return [Progress(kind, action, int(percent), stage) for kind, action, percent, stage in found]
