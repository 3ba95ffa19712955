"""Writing, reading and checking a declaration in the form of the manual's Appendix A."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from core import dated
from core.hours import Period, format_day
from core.sheets import BadFile, Fault, Layout, Limits, Row, Sheet, columns, read_sheet, write_csv
from core.sheets.cells import tidy
from core.sheets.decoding import text_grids
from core.sheets.faults import Unreadable, quoted
from core.sheets.limits import MEGABYTE
from settlement.imem import inputs
from settlement.imem.rules.checks import Finding, check_declaration
from settlement.imem.rules.market import EMBEDDED_CURTAILMENT, GENERATOR, Contract, Member, generators_of
from settlement.imem.selectors.declarers import publications
from settlement.imem.selectors.quantities import counterparties

LIMITS = Limits(max_bytes=50 * MEGABYTE, max_rows=1_000_000, max_unzipped_bytes=512 * MEGABYTE, max_cells=10_000_000)
FORM = "Appendix A"
TITLE = "Participant Name:"
HEADINGS = ("Trading Date", "Interval", "Customer Name", "Generator Name", "Customer Quantity", "Generator Quantity")
DATE, INTERVAL, CUSTOMER, GENERATOR_NAME, CUSTOMER_MWH, GENERATOR_MWH = HEADINGS
LAYOUT = Layout(
    FORM,
    (
        columns.day(DATE),
        columns.hour(INTERVAL),
        columns.text(CUSTOMER),
        columns.text(GENERATOR_NAME),
        *(
            columns.number(name, places=6, minimum=-(10**9), maximum=10**9, fractional=True)
            for name in (CUSTOMER_MWH, GENERATOR_MWH)
        ),
    ),
)


@dataclass(frozen=True)
class Checked:
    """A file is accepted or rejected whole. Its declarer and period are None if it does not tell them."""

    declarer: Member | None
    period: Period | None
    contracts: list[Contract]
    findings: list[Finding]

    @property
    def is_faulty(self) -> bool:
        return any(not finding.is_warning for finding in self.findings)


def blank_form() -> bytes:
    return write_csv([TITLE, *[""] * 5], [HEADINGS, ["EOF", *[""] * 5]])


def filled_form(declarer: Member, period: Period, members: Mapping[int, Member], *, now: datetime) -> bytes:
    """Return Appendix A with the declarer's ex-ante allocations in it."""
    by_name = _names(members)
    names = {pk: each.name if by_name.get(_fold(each.name)) == each else each.code for pk, each in members.items()}
    allocations = inputs.allocations_of(period, inputs.as_it_stands(now), members, generators_of(declarer.id, members))
    rows = [
        (*each.slot, names[each.customer_id], names[each.generator_id], each.customer_mwh, each.generator_mwh)
        for each in allocations
        if each.generator_mwh or each.customer_mwh
    ]
    return write_csv([TITLE, names[declarer.id], *[""] * 4], [HEADINGS, *rows, ["EOF", *[""] * 5]], bom=True)


def check_file(
    content: bytes,
    *,
    name: str,
    now: datetime,
    usual_period: Period,
    sender_id: int | None = None,
    is_trial: bool = False,
) -> Checked:
    """Check a file against what is on record now, and store nothing.

    Its period is that of its trading dates. `usual_period` serves when it has none, and settles a date like 03/06/2026.
    With `sender_id`, a file in another's name is not checked any further: the findings would show that one's figures.
    No finding states a quantity that is not open to the declarer. A trial does not even compare the file with one,
    as a few trials would find it by halving.
    """
    try:
        sheet, rows = _read(content, name=name, usual_period=usual_period)
    except BadFile as error:
        declarer = _named_in_text(content, inputs.members_of(usual_period))
        return Checked(declarer, None, [], [_as_finding(fault) for fault in error.faults])
    period = Counter(Period.of(row[DATE]) for row in rows).most_common(1)[0][0] if rows else usual_period
    members = inputs.members_of(period)
    by_name = _names(members)
    declarer = _declarer(sheet, members, sender_id)
    contracts = _contracts(sheet, rows, period, declarer, by_name) if declarer else []
    if not sheet.ends_in_eof and not sheet.faults:
        sheet.fault(None, "", "The last row must be EOF. Without it the file may have been cut short.")
    findings = [_as_finding(fault) for fault in sheet.faults]
    if declarer:
        own = generators_of(declarer.id, members)
        cut = inputs.as_it_stands(now) if is_trial else inputs.all_there_is(now)
        allocations = inputs.allocations_of(period, cut, members, own)
        compared = {*own, *(each.customer_id for each in [*contracts, *allocations])}
        withheld = set(compared)
        if publications().get(str(period)):
            withheld -= {*own, *counterparties(declarer, period, own=own, allocations=allocations)}
        if is_trial:
            compared -= withheld
        hosted = [
            each.id for each in members.values() if each.host_id in compared and each.kind == EMBEDDED_CURTAILMENT
        ]
        findings += check_declaration(
            contracts,
            allocations=allocations,
            quantities=inputs.quantities_of(period, cut, members, only={*compared, *hosted}),
            loss_warning_pct=dated.value_on("declaration_loss_warning_pct", period.last_date),
            withheld=withheld,
        )
    return Checked(declarer, period, contracts, findings)


def _read(content: bytes, *, name: str, usual_period: Period) -> tuple[Sheet, list[Row]]:
    sheet = read_sheet(content, name=name, layouts=[LAYOUT], limits=LIMITS, period=str(usual_period))
    return sheet, list(sheet)


def _as_finding(fault: Fault) -> Finding:
    return Finding(fault.row, FORM, f"{fault.column}: {fault.cause}" if fault.column else fault.cause)


def _fold(name: str) -> str:
    return " ".join(name.casefold().split())


def _names(members: Mapping[int, Member]) -> dict[str, Member]:
    """A party is named by its code, or by its name if no other member has that name."""
    counts = Counter(_fold(member.name) for member in members.values())
    by_name = {_fold(member.name): member for member in members.values() if counts[_fold(member.name)] == 1}
    return by_name | {_fold(member.code): member for member in members.values()}


def _declarer_named(text: str, members: Mapping[int, Member]) -> Member | None:
    named = _names(members).get(_fold(text))
    return members.get(named.settled_as) if named and generators_of(named.settled_as, members) else None


def _named_in_text(content: bytes, members: Mapping[int, Member]) -> Member | None:
    """A file whose table cannot be read is still a faulty declaration, if cell B1 tells whose."""
    try:
        first_rows = [cells for grid in text_grids(content) for _, cells in islice(grid.rows(), 1)]
    except Unreadable:
        return None
    return next(
        filter(None, (_declarer_named(tidy(cells[1]), members) for cells in first_rows if len(cells) > 1)), None
    )


def _declarer(sheet: Sheet, members: Mapping[int, Member], sender_id: int | None) -> Member | None:
    text = next((title[1] for title in sheet.titles if len(title) > 1 and title[1]), "")
    if not (declarer := _declarer_named(text, members)):
        sheet.fault(1, "B1", f"{quoted(text)} is not the code or name of an IMEM generator or portfolio.")
    elif sender_id not in (None, declarer.id):
        sheet.fault(1, "B1", f"only {declarer} can declare in that name.")
    else:
        return declarer
    return None


def _contracts(
    sheet: Sheet, rows: list[Row], period: Period, declarer: Member, by_name: Mapping[str, Member]
) -> list[Contract]:
    found: dict[tuple[object, ...], Contract] = {}
    for row in rows:
        generator, customer = by_name.get(_fold(row[GENERATOR_NAME])), by_name.get(_fold(row[CUSTOMER]))
        if Period.of(row[DATE]) != period:
            sheet.fault(row.number, DATE, f"{format_day(row[DATE])} is not in {period.label}, as the other rows are.")
        elif not generator or generator.kind != GENERATOR or generator.settled_as != declarer.id:
            sheet.fault(row.number, GENERATOR_NAME, f"{quoted(row[GENERATOR_NAME])} is not a generator of {declarer}.")
        elif not customer or not customer.is_customer:
            sheet.fault(row.number, CUSTOMER, f"{quoted(row[CUSTOMER])} is not the code or name of an IMEM customer.")
        else:
            slot = (row[DATE], row[INTERVAL])
            contract = Contract(slot, generator.id, customer.id, row[GENERATOR_MWH], row[CUSTOMER_MWH], row.number)
            if (first := found.setdefault(contract[:3], contract)) is not contract:
                sheet.fault(row.number, INTERVAL, f"row {first.row} already gives this pair and hour.")
    return list(found.values())
