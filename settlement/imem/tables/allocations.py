"""The allocations file."""

from accounts.models import Participant
from accounts.selectors import participants_by_code
from core.areas import Area, Market
from core.loading import Loading, Table, register
from core.models import Upload
from core.money import format_quantity
from core.sheets import Layout, Row, columns
from core.sheets.limits import RECORDS
from settlement.imem.models import Allocation
from settlement.imem.rules.market import EMBEDDED_CURTAILMENT, GENERATOR, PORTFOLIO

COLUMNS = (
    columns.code("generator", example="HYDRO"),
    columns.code("customer", example="COOP"),
    columns.day("from"),
    columns.day("to"),
    columns.hour("hour", optional=True, help="Blank: every hour."),
    columns.number("generator_mw", places=6, minimum=0, maximum=10**9, fractional=True, example="2.050"),
    columns.number("customer_mw", places=6, minimum=-(10**9), maximum=0, fractional=True, example="-2.000"),
)


def load_allocations(loading: Loading) -> None:
    known = participants_by_code()
    is_repeat = Upload.objects.filter(
        table="allocations", sha256=loading.upload.sha256, state=Upload.State.LOADED
    ).exists()
    for row in loading.rows():
        generator, customer = (loading.look_up(row, name, known, "participant") for name in ("generator", "customer"))
        if not (generator and customer and _is_sound(loading, row, generator, customer)):
            continue
        hours = f"hour {row['hour']}" if row["hour"] else "every hour"
        mw = format_quantity(row["generator_mw"])
        text = f"{generator.code} to {customer.code}, {row['from']} to {row['to']}, {hours}: {mw} MW"
        loading.report.count(is_new=not is_repeat, text=text)
        if not is_repeat:
            Allocation.objects.create(
                generator=generator,
                customer=customer,
                from_date=row["from"],
                to_date=row["to"],
                received_at=loading.now,
                upload=loading.upload,
                row=row.number,
                **{name: row[name] for name in ("hour", "generator_mw", "customer_mw")},
            )


def _is_sound(loading: Loading, row: Row, generator: Participant, customer: Participant) -> bool:
    if generator.kind != GENERATOR or Market.IMEM not in generator.markets:
        loading.fault(row, "generator", f"{generator.code} is not an IMEM generator.")
    elif customer.kind in (GENERATOR, PORTFOLIO, EMBEDDED_CURTAILMENT) or Market.IMEM not in customer.markets:
        loading.fault(row, "customer", f"{customer.code} is not an IMEM customer.")
    elif row["to"] < row["from"]:
        loading.fault(row, "to", "the allocation ends before it starts.")
    else:
        return loading.is_first(row, "hour", generator.pk, customer.pk, row["from"], row["to"], row["hour"])
    return False


register(
    Table(
        name="allocations",
        title="IMEM ex-ante allocations",
        help="Rows of one file add up. A later file replaces the pairs' hours that it covers.",
        area=Area.METERING,
        layouts=(Layout("allocations", COLUMNS),),
        load=load_allocations,
        rank=35,
        own_limits=RECORDS,
    )
)
