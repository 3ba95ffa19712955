"""The term-contracts file."""

from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.areas import Area
from core.loading import Loading, Table, register
from core.sheets import Layout, columns
from settlement.eodps.models import TermContract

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
            contract = TermContract.objects.filter(**key).first() or TermContract(**key)
            loading.save(
                row, contract, {name: row[name] for name in ("to_period", "monthly_kwh", "php_per_kwh")}, columns={}
            )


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
