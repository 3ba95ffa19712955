"""What differs between markets: which lines may be questioned, until when, and under which clauses."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from settlement.models import Document, Line


@dataclass(frozen=True)
class Policy:
    """One way of questioning a line. A market may have several, such as a discrepancy report and then a dispute."""

    name: str
    noun: str  # "dispute"
    invitation: str  # "Dispute this line"
    series: str  # of its numbers
    applies: Callable[[Line], bool]
    deadline: Callable[[Document], datetime | None]  # None until the time starts to run
    time_limit: str  # in words: "within 60 days of the statement"
    clause: str
    escalation_clause: str  # blank if it cannot be taken further
    court_clause: str
    answer_days: int  # the operator's own target
    by_memo: bool  # whether a decision can carry a memo
    meanwhile: str = "Meanwhile the amount remains on your account."
    has_hearing: bool = True  # without one, it is simply answered
    if_upheld: str = ""  # how it is put right without a memo
    if_not_agreed: str = ""  # the participant's next step, where Tuos has no escalation for it


POLICIES: dict[str, Policy] = {}


def register(policy: Policy) -> None:
    POLICIES[policy.name] = policy


def policies_for(line: Line) -> list[Policy]:
    return [policy for policy in POLICIES.values() if policy.applies(line)]


def policy_for(line: Line, name: str = "") -> Policy | None:
    """Return the named policy if it applies or, with no name, the first that does."""
    return next((policy for policy in policies_for(line) if name in ("", policy.name)), None)
