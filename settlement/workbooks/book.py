"""A workbook in the making, and the rules by which the markets fill it."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal, localcontext
from typing import Any, TypeVar

from settlement.drafts import Heading, Workings
from settlement.hourly import DOCUMENT
from settlement.models import Document, Line
from settlement.workbooks.formulas import Term, cut, whole_centavos
from settlement.workbooks.sheets import Block, Sheet

T = TypeVar("T")

HOURS = "Hours"
STEPS = "Recomputation"
STEP_HEADINGS = (
    DOCUMENT,
    Heading("line", "The line that the figure serves", "text"),
    Heading("what", "What", "text"),
    Heading("value", "An input if shaded, and otherwise a formula", "quantity"),
    Heading("from", "Where an input came from", "text"),
)


class Book:
    def __init__(self, document: Document, hours: Workings) -> None:
        self.document = document
        self.sheets: dict[str, Sheet] = {}
        self.hours = self.sheet(HOURS).add_table(hours)
        self._made: dict[Hashable, Any] = {}

    def sheet(self, title: str, headings: Iterable[Heading] = ()) -> Sheet:
        if title not in self.sheets:
            self.sheets[title] = Sheet(title, headings)
        return self.sheets[title]

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Make what several lines rest on, for the first that asks."""
        if key not in self._made:
            self._made[key] = make()
        made: T = self._made[key]
        return made

    def hours_of(self, document: Document) -> Block:
        """Return the rows of the book's own document, or of a bill that it gathers."""
        if document.pk == self.document.pk:
            return self.hours
        blocks = self.once(HOURS, lambda: dict(self.hours.by(DOCUMENT.name)))
        return blocks.get(document.number, Block(self.hours.sheet, []))

    def steps(self, document: Document, line: str) -> "Steps":
        return Steps(self, document.number, line)


class Steps:
    """The figures behind a line that belong to no hour, a row each."""

    def __init__(self, book: Book, number: str, line: str) -> None:
        self._book, self._labels = book, {DOCUMENT.name: number, "line": line}

    def given(self, what: str, value: Decimal | int, source: str, *, kind: str = "amount") -> Term:
        return self._add({"what": what, "value": Decimal(value), "from": source}, kind, inputs=("value",))

    def worked(self, what: str, formula: Term, *, kind: str = "amount") -> Term:
        return self._add({"what": what, "value": formula}, kind, inputs=())

    def share(self, amount: Term, *, weight: Term, total_weight: Term, spare_centavo: Decimal) -> Term:
        """The centavo depends on everybody else's remainder, so it is an input (ruling G6)."""
        with localcontext(prec=60):
            pro_rata = cut(amount * weight / total_weight) if total_weight.number else amount * weight
        part = self.worked("Your share, pro rata, cut to the centavo", pro_rata)
        source = "Ruling G6: the centavos left over go to the largest remainders"
        return whole_centavos(part + self.given("Centavo by largest remainder", spare_centavo, source))

    def _add(self, cells: dict[str, Any], kind: str, *, inputs: tuple[str, ...]) -> Term:
        row = self._book.sheet(STEPS, STEP_HEADINGS).add_row(self._labels | cells)
        row.inputs, row.types = inputs, {"value": kind}
        return row["value"]


# A rule returns a line's formula, or None if the line is a fact that nothing recomputes.
Rule = Callable[[Book, Line], Term | None]
RULES: dict[tuple[str, str], Rule] = {}
# By market: the formulas of the lines that a bill does not have, but that other inputs would give it.
ABSENT_LINES: dict[str, Callable[[Book, Document, set[str]], list[Term]]] = {}


def recomputes(*codes: str, markets: Sequence[str]) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        RULES.update({(market, code): rule for market in markets for code in codes})
        return rule

    return register
