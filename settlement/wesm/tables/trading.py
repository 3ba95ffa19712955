"""The trading file."""

from operator import itemgetter
from typing import Any

from accounts.models import Participant
from core.areas import Area, Market
from core.loading import Loading, Table, register
from core.sheets import Layout, columns
from settlement.runs.hourly_files import KEY_COLUMNS, MWH, VERSION_COLUMNS, load_hours
from settlement.wesm.models import Trading
from settlement.wesm.rules.market import FIGURES

PHP: dict[str, Any] = {"places": 10, "whole_digits": 11}
COLUMNS = (
    *KEY_COLUMNS,
    columns.numeral("metered_mwh", help="Negative when withdrawn.", example="-12.5", **MWH),
    columns.numeral("contract_mwh", help="Signed like the metered energy.", example="-10.0", **MWH),
    columns.numeral("ex_ante_php", help="Negative when the participant pays.", example="-9000.00", **PHP),
    columns.numeral("ex_post_php", help="With the ex-ante amount, the energy line.", example="-250.50", **PHP),
    columns.numeral("line_rental_php", example="-410.25", **PHP),
    columns.numeral("congestion_php", help="Already inside the energy line.", example="-120.00", **PHP),
    columns.numeral(
        "other_adjustments_php", optional=True, default="0", help="Positive when paid to the customer.", **PHP
    ),
    *VERSION_COLUMNS,
)


def load_trading(loading: Loading) -> None:
    load_hours(loading, Trading, market=Market.WESM, fields=FIGURES, figures=itemgetter(*FIGURES), refusal=_refusal)


def _refusal(member: Participant) -> str:
    return "" if Market.WESM in member.markets else f"{member.code} is not a WESM member."


register(
    Table(
        name="trading",
        title="WESM trading amounts",
        help="Each member's hourly energy, trading amounts and line rental. A later row corrects an earlier.",
        area=Area.METERING,
        layouts=(Layout("trading", COLUMNS),),
        load=load_trading,
        rank=37,
        bulk=True,
    )
)
