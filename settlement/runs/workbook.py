"""How a monthly market's lines are recomputed in a workbook. The same rules serve the re-run behind an adjustment."""

from collections.abc import Callable
from dataclasses import dataclass

from core.areas import Market
from settlement.models import Line
from settlement.runs.settled import Settled, as_rerun, as_settled
from settlement.workbooks.book import Book, Steps, recomputes
from settlement.workbooks.formulas import Term, added, whole_centavos
from settlement.workbooks.sheets import Block

MARKET_TOTAL = "The run's totals for the whole market"


@dataclass(frozen=True)
class PeriodBook:
    """The part of a workbook that holds one period."""

    book: Book
    settled: Settled
    hours: Block

    def steps(self, code: str) -> Steps:
        return self.book.steps(self.book.document, self.named(code))

    def named(self, name: str) -> str:
        """Tell a corrected period's sheet or line from the statement's own."""
        return f"{name} of {self.settled.period}" if self.settled.rerun else name


PeriodRule = Callable[[PeriodBook, str], Term | None]  # it is given the line's code
PERIOD_RULES: dict[tuple[str, str], PeriodRule] = {}


def recomputes_period(market: str, *codes: str) -> Callable[[PeriodRule], PeriodRule]:
    def register(rule: PeriodRule) -> PeriodRule:
        PERIOD_RULES.update({(market, code): rule for code in codes})
        recomputes(*codes, markets=[market])(lambda book, line: rule(_own_period(book), line.code))
        return rule

    return register


def _own_period(book: Book) -> PeriodBook:
    return book.once("period", lambda: PeriodBook(book, as_settled(book.document), book.hours))


@recomputes("adjustment", markets=[Market.IMEM, Market.WESM])
def _adjustment(book: Book, line: Line) -> Term:
    """Each corrected period is worked out again from its own hours (ruling I7)."""
    differences = []
    for settled, rows in as_rerun(line):
        part = PeriodBook(book, settled, book.sheet(f"Hours of {settled.period}").add_table(settled.hours()))
        for row in rows:
            steps, what = part.steps(row["line"]), "Worked out again"
            formula = PERIOD_RULES[line.document.market, row["line"]](part, row["line"]) if part.hours.rows else None
            again = steps.worked(what, formula) if formula else steps.given(what, row["recomputed"], "The re-run")
            source = f"The final statement for {settled.period.label}, and any adjustments since"
            differences.append(again - steps.given("Billed so far", row["billed"], source))
    return whole_centavos(added(differences))
