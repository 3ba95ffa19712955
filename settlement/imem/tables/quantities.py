"""The quantities file."""

from decimal import Decimal

from accounts.models import Participant
from core.areas import Area, Market
from core.loading import Loading, Table, register
from core.sheets import Layout, Row, columns
from metering.models import Quantity
from settlement.runs.hourly_files import KEY_COLUMNS, MWH, VERSION_COLUMNS, load_hours

FIGURES = (
    columns.number("metered_mwh", help="Negative when withdrawn.", example="-12.5", **MWH),
    columns.number("adjusted_mwh", optional=True, help="Blank: the metered value.", **MWH),
    columns.number("schedule_mwh", optional=True, **MWH),
    columns.number("dispatch_mwh", optional=True, **MWH),
)


def load_quantities(loading: Loading) -> None:
    fields = [each.name for each in FIGURES]
    load_hours(loading, Quantity, market=Market.IMEM, fields=fields, figures=_figures, refusal=_refusal)


def _figures(row: Row) -> tuple[Decimal | None, ...]:
    adjusted = row["metered_mwh"] if row["adjusted_mwh"] is None else row["adjusted_mwh"]
    return row["metered_mwh"], adjusted, row["schedule_mwh"], row["dispatch_mwh"]


def _refusal(member: Participant) -> str:
    is_metered = Market.IMEM in member.markets and member.kind != Participant.Kind.PORTFOLIO
    return "" if is_metered else f"{member.code} is not an IMEM member with a meter of its own."


register(
    Table(
        name="quantities",
        title="IMEM quantities",
        help="Metered and adjusted quantities, schedules and dispatch targets. A later row corrects an earlier.",
        area=Area.METERING,
        layouts=(Layout("quantities", (*KEY_COLUMNS, *FIGURES, *VERSION_COLUMNS)),),
        load=load_quantities,
        rank=34,
        bulk=True,
    )
)
