"""What became of a submitted declaration, in words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from core.hours import Period, format_moment
from core.sheets import write_csv
from settlement.imem.models import Submission
from settlement.imem.rules.checks import Finding
from settlement.imem.rules.contracts import ContractBasis, Fate, Standing
from settlement.imem.selectors.declarers import declarations_due_at, standing_of
from settlement.runs.rules import MANUAL

FATES = {
    Fate.COUNTS: ("Accepted", "good"),
    Fate.FAULTY: ("Rejected", "bad"),
    Fate.FAULTY_CORRECTION: ("Correction rejected", "bad"),
    Fate.LATE: ("Late", "warn"),
    Fate.NOT_TAKEN: ("Not taken", "neutral"),
    Fate.REPLACED: ("Replaced", "neutral"),
}


@dataclass(frozen=True)
class Receipt:
    submission: Submission
    standing: Standing

    @property
    def period(self) -> Period:
        return Period.parse(self.submission.period)

    @property
    def fate(self) -> Fate:
        return self.standing.fates[self.submission.pk]

    @property
    def label(self) -> str:
        return FATES[self.fate][0]

    @property
    def tone(self) -> str:
        return FATES[self.fate][1]

    @property
    def findings(self) -> list[Finding]:
        """A file that was not taken shows none: such files can be sent without end, to probe another's load."""
        if self.fate in (Fate.LATE, Fate.NOT_TAKEN):
            return []
        return [Finding(*each) for each in self.submission.findings]

    @property
    def meaning(self) -> str:
        open_until = self.standing.open_until
        if self.fate == Fate.COUNTS:
            return f"{self.period.label} is settled on this file. No other declaration will be taken."
        if self.fate == Fate.FAULTY and open_until:
            return (
                f"The file has errors. One correction may follow, until {format_moment(open_until)}. If none comes, "
                "or it has errors too, the contract quantities are zero."
            )
        cause = {
            Fate.FAULTY: "The file has errors.",
            Fate.FAULTY_CORRECTION: "The one correction has errors too.",
            Fate.LATE: "The file came after the deadline.",
            Fate.NOT_TAKEN: "No further declaration is taken for this period.",
            Fate.REPLACED: "The operator ordered this file replaced.",
        }
        result = {
            ContractBasis.EX_ANTE: "The ex-ante allocations are used.",
            ContractBasis.ZERO: "The contract quantities are zero.",
        }
        return f"{cause[self.fate]} {result.get(self.standing.basis, 'The period is settled on another file.')}"


def receipt_of(submission: Submission) -> Receipt:
    return Receipt(submission, standing_of(submission.declarer_id, Period.parse(submission.period)))


def receipt_text(submission: Submission) -> str:
    """Return the receipt as plain text: what became of the file, the deadlines and every finding."""
    receipt = receipt_of(submission)
    facts = {
        "Receipt": submission.token,
        "Declarer": submission.declarer,
        "Billing period": receipt.period.label,
        "File": submission.name,
        "SHA-256": submission.file.sha256,
        "Received": f"{format_moment(submission.received_at)} ({submission.get_channel_display()})",
        "Declarations due": format_moment(declarations_due_at(receipt.period)),
        "Result": receipt.label,
    }
    paragraphs = [
        [f"Ex-Post Contract Quantity declaration ({MANUAL} 3.2)"],
        [f"{label}: {value}" for label, value in facts.items()],
        [receipt.meaning],
        finding_lines(receipt.findings),
    ]
    return "\n\n".join("\n".join(" ".join(line.split()) for line in lines) for lines in paragraphs if lines) + "\n"


def finding_lines(findings: Iterable[Finding]) -> list[str]:
    lines = []
    for row, clause, text, is_warning in findings:
        place = f"row {row}, {clause}" if row else clause
        lines.append(f"{'Warning' if is_warning else 'Error'}, {place}: {text}")
    return lines


def findings_csv(findings: Sequence[Finding]) -> bytes:
    rows = (("warning" if each.is_warning else "error", each.row, each.clause, each.text) for each in findings)
    return write_csv(("kind", "row", "clause", "finding"), rows, bom=True)
