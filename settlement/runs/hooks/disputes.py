"""How a line of a monthly market's statement is questioned: first a discrepancy report, and then a dispute.

Neither moves money. What is upheld is put right by corrected data, in the final statement or an adjustment (BSM 4.2.3).
"""

from functools import partial

from core.areas import Market
from settlement.disputes import policies
from settlement.disputes.selectors import standing_disputes
from settlement.models import Document, Line
from settlement.runs.rules import MANUAL
from settlement.selectors import question_deadline

STILL_DUE = f"Meanwhile a final statement must still be paid in full and on time ({MANUAL} 5.2.3.7)."
NOT_ADJUSTED = (
    " An adjustment changes only energy and line rental (ruling N2). A must-run difference that is found after the "
    "final statement is settled apart from the statements."
)


def _report_name(market: str) -> str:
    return f"{market.lower()}_discrepancy"


def _may_be_reported(market: Market, line: Line) -> bool:
    return line.document.market == market and line.document.is_settlement


def _may_be_disputed(market: Market, line: Line) -> bool:
    """The operator must have had notice (BSM 4.2.4.1): a report on this line, or on the preliminary statement's."""
    final = line.document
    if (final.market, final.kind) != (market, Document.Kind.FINAL):
        return False
    reports = standing_disputes().filter(policy_name=_report_name(market), participant=final.participant_id)
    return reports.filter(line__document__period=final.period, line__code=line.code).exists()


def _register(market: Market) -> None:
    limit = NOT_ADJUSTED if market == Market.WESM else ""
    report = policies.Policy(
        name=_report_name(market),
        noun="discrepancy report",
        invitation="Report a discrepancy",
        series=f"{market}-DR",
        applies=partial(_may_be_reported, market),
        deadline=lambda document: None,
        time_limit="as soon as the error is found",
        clause=f"{MANUAL} 4.2.1.5",
        escalation_clause="",
        court_clause="",
        answer_days=3,
        by_memo=False,
        meanwhile=STILL_DUE,
        has_hearing=False,
        if_upheld=(
            "It is put right by corrected data: in the period's final statement if the data comes in time, "
            f"and otherwise as an adjustment on a later statement ({MANUAL} 4.2.1.7, 4.2.3).{limit}"
        ),
        if_not_agreed=(
            "If you do not agree, you may dispute this line of the final statement within twelve months of its "
            f"issue ({MANUAL} 4.2.4)."
        ),
    )
    dispute = policies.Policy(
        name=f"{market.lower()}_dispute",
        noun="dispute",
        invitation="Dispute this line",
        series=f"{market}-DS",
        applies=partial(_may_be_disputed, market),
        deadline=question_deadline,
        time_limit="within twelve months of the final statement",
        clause=f"{MANUAL} 4.2.4",
        escalation_clause="",
        court_clause="",
        answer_days=15,
        by_memo=False,
        meanwhile=STILL_DUE,
        if_upheld=(
            f"It is put right by corrected data, as an adjustment on a later statement ({MANUAL} 4.2.3.3).{limit}"
        ),
        if_not_agreed=f"If you do not agree, the market's dispute resolution procedure applies ({MANUAL} 4.2.4.3).",
    )
    policies.register(report)
    policies.register(dispute)


_register(Market.IMEM)
_register(Market.WESM)
