"""The file of trading amounts computed elsewhere, which take the place of our assumed method's."""

from collections import defaultdict
from decimal import Decimal
from functools import cache

from accounts.selectors import participants_by_code
from core.areas import Area, Market
from core.hours import Period
from core.loading import Loading, Table, register
from core.money import ZERO, format_peso, round_money
from core.sheets import Layout, columns
from settlement.imem import inputs
from settlement.imem.models import ImportedAmounts
from settlement.imem.selectors.declarers import publications
from settlement.imem.selectors.periods import imported_amounts
from settlement.runs.selectors import is_settled

NEEDED = ("energy", "market_fee")
LINES = (*NEEDED, "residue")
COLUMNS = (
    columns.period("period"),
    columns.code("participant", example="COOP"),
    columns.choice("line", LINES, help="Without any residue rows, Tuos shares the residue out."),
    columns.number(
        "amount", places=2, minimum=-(10**13), maximum=10**13, help="Negative: due from it.", example="-1454400.00"
    ),
)

Amounts = dict[int, dict[str, Decimal]]


def load_amounts(loading: Loading) -> None:
    known, on_record, members_of = participants_by_code(), publications(), cache(inputs.members_of)
    found: dict[Period, Amounts] = defaultdict(lambda: defaultdict(dict))
    for row in loading.rows():
        participant, period = loading.look_up(row, "participant", known, "participant"), Period.parse(row["period"])
        if not participant:
            continue
        member = members_of(period).get(participant.pk)
        if str(period) not in on_record:
            loading.fault(row, "period", f"{period.label} has no IMEM quantities. Import them first.")
        elif not member or member.settled_as != member.id:
            loading.fault(row, "participant", f"{participant.code} gets no IMEM statement for {period.label}.")
        elif row["line"] == "market_fee" and row["amount"] > 0:
            loading.fault(row, "amount", "a fee is due from the participant, so write it as negative.")
        elif loading.is_first(row, "line", period, member.id, row["line"]):
            found[period][member.id][row["line"]] = round_money(row["amount"])
    if loading.sheet.faults:
        return
    for period, amounts in sorted(found.items()):
        for pk, member in members_of(period).items():
            if member.settled_as == pk and (lacking := [line for line in NEEDED if line not in amounts.get(pk, ())]):
                cause = f"{member.code} has no {' or '.join(lacking)} row for {period}. Give 0 if there is none."
                loading.sheet.fault(None, "", cause)
        _keep(loading, period, amounts)


def _keep(loading: Loading, period: Period, amounts: Amounts) -> None:
    stored = {str(pk): {line: str(own[line]) for line in LINES if line in own} for pk, own in amounts.items()}
    last, rows = imported_amounts(period), sum(map(len, amounts.values()))
    if last and last.amounts == stored:
        loading.report.unchanged += rows
        return
    ImportedAmounts.objects.create(period=str(period), amounts=stored, received_at=loading.now, upload=loading.upload)
    loading.report.added += rows
    totals = (f"{line} {format_peso(sum((own.get(line, ZERO) for own in amounts.values()), ZERO))}" for line in LINES)
    loading.report.describe(f"{period.label}, {len(amounts)} participants: {', '.join(totals)}")
    if is_settled(Market.IMEM, period):
        loading.report.warn(f"The final statements of {period.label} are issued: any difference becomes an adjustment.")


register(
    Table(
        name="imem-amounts",
        title="IMEM amounts computed elsewhere",
        help="A period's trading amounts, in place of our method's. Give every participant's energy and market_fee.",
        area=Area.BILLING,
        layouts=(Layout("imem-amounts", COLUMNS),),
        load=load_amounts,
        rank=37,
        two_officers=True,
    )
)
