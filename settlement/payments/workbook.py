"""The interest on a bounced cheque, as a workbook recomputes it."""

from core.areas import Market
from settlement.drafts import Workings
from settlement.models import Line
from settlement.workbooks.book import Book, recomputes
from settlement.workbooks.formulas import Term
from settlement.workbooks.interest import Accruing, interest


@recomputes("cheque_interest", markets=Market.values)
def _cheque_interest(book: Book, line: Line) -> Term:
    days = Workings.restored(line.workings).rows
    return -interest(book, line, (Accruing(day, 1, principal, pct) for day, principal, pct in days))
