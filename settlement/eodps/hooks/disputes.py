"""How an E-ODPS bill or statement is disputed (IRR 14b, 18b, 19; ruling E12)."""

from core.areas import Market
from settlement.disputes import policies
from settlement.models import Line
from settlement.rules import QUESTION_DAYS
from settlement.selectors import question_deadline


def _may_be_disputed(line: Line) -> bool:
    """The memo that carries out a decision is contested in its own dispute, by going to the chief executives."""
    document = line.document
    return (
        document.market == Market.EODPS and line.section != Line.Section.INFORMATION and "dispute" not in document.basis
    )


policies.register(
    policies.Policy(
        name="eodps",
        noun="dispute",
        invitation="Dispute this line",
        series=f"{Market.EODPS}-DS",
        applies=_may_be_disputed,
        deadline=question_deadline,
        time_limit=f"within {QUESTION_DAYS} days of receiving the statement",
        clause="E-ODPS IRR 14b",
        escalation_clause="E-ODPS IRR 18b",
        court_clause="E-ODPS IRR 19",
        answer_days=15,
        by_memo=True,
    )
)
