"""The term-contracts file."""

from typing import Any

from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.areas import Area
from core.loading import Loading, Table, register
from core.origins import record_origin
from core.sheets import Layout, columns
from settlement.eodps.models import TermContract
from settlement.models import Document

COLUMNS = (
    PARTICIPANT,
    columns.period("from_period"),
    columns.period("to_period"),
    columns.number("monthly_kwh", places=6, minimum=0, example="150000"),
    columns.number("php_per_kwh", places=4, minimum=0, example="5.1275"),
)


def load_term_contracts(loading: Loading) -> None:
    known = participants_by_code()
    for row in loading.rows():
        participant = loading.look_up(row, "participant", known, "participant")
        if participant and loading.is_first(row, "from_period", participant.pk, row["from_period"]):
            key = {"participant": participant, "from_period": row["from_period"]}
            contract = TermContract.objects.standing().filter(**key).first() or TermContract(**key)
            terms = {name: row[name] for name in ("to_period", "monthly_kwh", "php_per_kwh")}
            if obstacle := _obstacle(contract, terms):
                loading.fault(row, *obstacle)
                continue
            is_change = not contract.pk or any(getattr(contract, name) != value for name, value in terms.items())
            if loading.save(row, contract, terms, columns={}) and is_change:
                record_origin(contract, loading, row, now=loading.now)


def _obstacle(contract: TermContract, terms: dict[str, Any]) -> tuple[str, str] | None:
    """Return the column and the cause, if these terms would contradict a signed MOA or a bill that was issued."""
    bills = Document.objects.filter(participant=contract.participant, period__gte=contract.from_period)
    changed = [name for name, value in terms.items() if contract.pk and getattr(contract, name) != value]
    if changed and contract.offer_id:
        return changed[0], f"these terms are set by MOA {contract.number}, so a file cannot change them."
    if changed and (bill := bills.filter(kind=Document.Kind.TERM, period__lte=contract.to_period).first()):
        return changed[0], f"{bill.number} was issued under this contract, so its terms cannot change. Use a memo."
    daily = bills.filter(kind=Document.Kind.DAILY)
    added = daily.filter(period__gt=contract.to_period, period__lte=terms["to_period"], lines__code="off_slot")
    if bill := added.first():
        return "from_period", f"{bill.number} already charged draw that this contract would bill again."
    dropped = daily.filter(period__gt=terms["to_period"], period__lte=contract.to_period, basis__has_term_contract=True)
    if bill := dropped.first():
        return "to_period", f"{bill.number} left its draw to this contract, which must go on covering {bill.period}."
    return None


register(
    Table(
        name="term-contracts",
        title="Term contracts",
        help="Month-ahead and year-ahead contracts that are signed.",
        area=Area.BILLING,
        layouts=(Layout("term-contracts", COLUMNS),),
        load=load_term_contracts,
        rank=52,
        two_officers=True,
    )
)
