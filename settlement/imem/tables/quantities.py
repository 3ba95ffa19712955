"""The quantities file."""

from collections.abc import Mapping, Sequence
from typing import Any

from accounts.models import Participant
from core.areas import Area, Market
from core.loading import Loading, Table, register
from core.sheets import Layout, columns
from metering.models import Quantity
from settlement.runs.hourly_files import KEY_COLUMNS, MWH, VERSION_COLUMNS, Figures, load_hours

FIGURES = (
    columns.numeral("metered_mwh", help="Negative when withdrawn.", example="-12.5", **MWH),
    columns.numeral("adjusted_mwh", optional=True, help="Blank: the metered value.", **MWH),
    columns.numeral("schedule_mwh", optional=True, **MWH),
    columns.numeral("dispatch_mwh", optional=True, **MWH),
)


def load_quantities(loading: Loading) -> None:
    fields = [each.name for each in FIGURES]
    load_hours(loading, Quantity, market=Market.IMEM, fields=fields, figures=_figures, refusal=_refusal)


def _figures(found: Mapping[str, Sequence[Any]]) -> Figures:
    adjusted = [given or metered for given, metered in zip(found["adjusted_mwh"], found["metered_mwh"], strict=True)]
    return found["metered_mwh"], adjusted, found["schedule_mwh"], found["dispatch_mwh"]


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
