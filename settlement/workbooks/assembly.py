"""Putting a document's workbook together: its summary, its lines as issued and as recomputed, and what they rest on."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from settlement.drafts import IN_TOTAL, Heading, Workings
from settlement.grounds import grounds_of
from settlement.models import Document, Line
from settlement.selectors import gathered_by
from settlement.workbooks.book import ABSENT_LINES, RULES, Book
from settlement.workbooks.formulas import Term, added, count_of_nonzero, total, whole_centavos
from settlement.workbooks.printing import as_xlsx
from settlement.workbooks.sheets import Block, Row, Sheet

LINE_HEADINGS = (
    Heading("document", "Document", "text"),
    Heading("section", "Only charges and payments count toward the total", "text"),
    Heading("date", "Date", "date"),
    Heading("reference", "Reference", "text"),
    Heading("line", "The line's code", "text"),
    Heading("description", "Description", "text"),
    Heading("kwh", "kWh", "quantity"),
    Heading("amount", "Negative: due from you. Positive: payable to you.", "amount"),
    Heading("clause", "Clause", "text"),
    Heading("formula", "The formula in words", "text"),
)
CHECK_HEADINGS = (
    Heading("as_issued", "The amount on the document", "amount"),
    Heading("recomputed", "A formula or, if shaded, a fact that nothing recomputes", "amount"),
    Heading("difference", "Recomputed, less as issued", "amount"),
    Heading("recomputed_from", "The sheets that its formula reads", "text"),
)
HOW_TO_READ = {
    "How to check": (
        "On Lines, each amount stands as issued, as recomputed, and with the difference. Follow a recomputed "
        "amount's formula back to the hours. Select a column's heading to see what it means."
    ),
    "Inputs": (
        "Shaded cells are inputs: your readings, awards, quantities and prices, the market's totals, and facts such "
        "as a payment. Change one, and all that rests on it follows. Other figures are formulas, or stand as issued."
    ),
    "Rounding": (
        "A spreadsheet counts in binary, and may fall a hair short of half a centavo. So a formula rounds to a few "
        "more places first. A pro-rata share is cut to the centavo, and its centavo by largest remainder is an input."
    ),
}


def workbook_of(document: Document, hours: Workings) -> bytes:
    book = Book(document, hours)
    own, carried = (Sheet(title, LINE_HEADINGS + CHECK_HEADINGS) for title in ("Lines", "Lines of bills and memos"))
    gathered = list(gathered_by(document).select_related("corrects").defer("hourly", "corrects__hourly"))
    lines = _lines_by_document([document, *gathered])
    totals = {bill.entry_id: _add_lines(book, carried, bill, lines[bill.pk], {}) for bill in gathered}
    recomputed = _add_lines(book, own, document, lines[document.pk], totals)
    issued = [_working(line) for line in lines[document.pk] if document.is_settlement and line.workings]
    summary = _summary(document, recomputed, [Block(sheet, sheet.rows) for sheet in (own, carried) if sheet.rows])
    behind = [sheet for sheet in (carried, *issued, *book.sheets.values()) if sheet.rows]
    return as_xlsx([summary, own, *behind], title=str(document), made_at=document.issued_at)


def line_cells(line: Line) -> dict[str, Any]:
    """Return a line by the names of `LINE_HEADINGS`."""
    kwh = None if line.kwh is None else line.kwh.normalize()
    facts = (line.document.number, line.section, line.date, line.reference, line.code, line.description)
    values = (*facts, kwh, line.amount, line.clause, line.formula)
    return {heading.name: value for heading, value in zip(LINE_HEADINGS, values, strict=True)}


def _lines_by_document(documents: Sequence[Document]) -> dict[int, list[Line]]:
    by_id, found = {each.pk: each for each in documents}, defaultdict(list)
    for line in Line.objects.filter(document__in=by_id):
        line.document = by_id[line.document_id]
        found[line.document_id].append(line)
    return found


def _add_lines(
    book: Book, sheet: Sheet, document: Document, lines: Sequence[Line], totals: Mapping[int | None, Term]
) -> Term:
    """Return the formula of the document's total. `totals` has those of the bills that its lines carry."""
    counted = []
    for line in lines:
        row = sheet.add_row(line_cells(line))
        _recompute(book, line, row, totals.get(line.entry_id))
        if line.section in IN_TOTAL:
            counted.append(row)
    is_one_run = counted and counted[-1].number - counted[0].number == len(counted) - 1
    terms = [total(Block(sheet, counted).span("recomputed"))] if is_one_run else [row["recomputed"] for row in counted]
    if absent := ABSENT_LINES.get(document.market):
        terms += absent(book, document, {line.code for line in lines})
    return whole_centavos(added(terms))


def _recompute(book: Book, line: Line, row: Row, carried: Term | None) -> None:
    rule = RULES.get((line.document.market, line.code))
    formula = carried or (rule(book, line) if rule else None)
    origin = line.formula
    if line.entry_id and not carried:
        grounds = grounds_of(line)
        row["clause"], row["formula"] = grounds.clause, grounds.formula
        origin = "; ".join(source.where for source in grounds.sources)
    if formula:
        titles = [sheet.title for sheet in book.sheets.values() if sheet.prefix in formula.text]
        row["recomputed"] = formula
        row["recomputed_from"] = "The lines of that bill or memo" if carried else ", ".join(titles)
    else:
        row["recomputed"], row["recomputed_from"], row.inputs = line.amount, f"An input. {origin}", ("recomputed",)
    row["as_issued"] = row["amount"]
    row["difference"] = whole_centavos(row["recomputed"] - row["as_issued"])


def _working(line: Line) -> Sheet:
    """A line's working as issued, headed in words."""
    working, sheet = Workings.restored(line.workings), Sheet(f"Working of {line.code}"[:31])
    headings = [Heading(heading.label, "As issued", heading.type) for heading in working.headings]
    sheet.add_table(Workings(headings, working.rows))
    return sheet


def _summary(document: Document, recomputed: Term, lines: Sequence[Block]) -> Sheet:
    headings = (Heading("Document", "", "text"), Heading(document.title, "", "text"))
    sheet = Sheet("Summary", headings)

    def add(label: str, value: Any, kind: str = "text") -> Term:
        row = sheet.add_row({"Document": label, document.title: value})
        row.types = {"Document": "label", document.title: kind}
        return row[document.title]

    facts: list[tuple[str, Any, str]] = [
        ("Number", document.number, "text"),
        ("Issued by", document.letterhead["issuer_name"], "text"),
        ("Issued to", document.letterhead["party_name"], "text"),
        ("From", document.first_date, "date"),
        ("To", document.last_date, "date"),
        ("Issued", document.issued_at.replace(microsecond=0), "moment"),
        ("Due", document.due_at and document.due_at.replace(microsecond=0), "moment"),
        ("Estimated" if document.is_settlement else "Interim", document.is_interim, "text"),
        ("Remarks", " ".join(document.remarks) if document.is_settlement and document.remarks else None, "text"),
        ("kWh billed", document.kwh, "quantity"),
        ("Opening balance", document.opening_balance, "amount"),
        ("Total of charges and payments", document.total, "amount"),
        ("Closing balance", document.closing_balance, "amount"),
    ]
    cells = {label: add(label, value, kind) for label, value, kind in facts if value is not None}
    add("Amounts", "PHP. Negative: due from you. Positive: payable to you.")
    add("Hours", "Named by their end, and not rounded. Each line is rounded once.")
    sheet.add_row({})
    issued = add("Total as issued", cells["Total of charges and payments"], "amount")
    add("Difference", whole_centavos(add("Total recomputed", recomputed, "amount") - issued), "difference")
    add("Lines that differ", added(count_of_nonzero(block.span("difference")) for block in lines), "integer")
    sheet.add_row({})
    for label, text in HOW_TO_READ.items():
        add(label, text)
    return sheet
