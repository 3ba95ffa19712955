"""What the pages show of a period's surplus: the reserve's working, and charts of where the money went."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.utils.safestring import SafeString

from core.charts import Series, series_chart
from core.hours import Period
from core.money import ZERO
from nss.distribution import averaged_surpluses, retention_of, tbill_rates
from nss.models import PastSurplus, Surplus
from nss.rules.retention import Retention, rate_spells
from nss.share_lines import INTEREST, REBATE
from settlement.runs.models import Run

MOST_RECIPIENTS_DRAWN = 9
MOST_PERIODS_DRAWN = 36


def retention_context(run: Run) -> dict[str, Any]:
    """The market's totals, which every participant may see."""
    return {
        "retention": retention_of(run),
        "total_key": Decimal(run.figures["total_key"]),
        "averaged": [(Period.parse(name), surplus) for name, surplus in averaged_surpluses(run.basis).items()],
        "spells": rate_spells(tbill_rates(run.basis)),
    }


def destination_chart(run: Run, retention: Retention, *, width: int) -> SafeString:
    """Draw the reserve's change beside the largest recipients' shares. For staff only."""
    shares = sorted(
        (
            (code, Decimal(amounts[REBATE]), Decimal(amounts.get(INTEREST, 0)))
            for code, amounts in run.results.filter(amounts__has_key=REBATE).values_list("participant__code", "amounts")
        ),
        key=lambda share: (-share[1], share[0]),
    )
    drawn, rest = shares[:MOST_RECIPIENTS_DRAWN], shares[MOST_RECIPIENTS_DRAWN:]
    if rest:
        drawn.append(
            (f"{len(rest)} more", sum((each[1] for each in rest), ZERO), sum((each[2] for each in rest), ZERO))
        )
    reserve = "Taken from the reserve" if retention.growth < 0 else "Kept in the reserve"
    return series_chart(
        title="Where the surplus went",
        labels=["Reserve", *(each[0] for each in drawn)],
        series=[
            Series(reserve, [retention.growth, *[None] * len(drawn)], kind="bar", tone="warn"),
            Series("Rebate", [None, *(each[1] for each in drawn)], kind="bar", tone="brand"),
            Series("Interest", [None, *(each[2] for each in drawn)], kind="bar", tone="info"),
        ],
        unit="₱",
        stacked=True,
        width=width,
    )


def reserve_charts(past: Sequence[PastSurplus], settled: Sequence[Surplus]) -> list[SafeString]:
    """A period from before the first run has no target and no distribution on record."""
    rows: list[PastSurplus | Surplus] = [*past, *settled]

    def chart(title: str, drawn: Sequence[PastSurplus | Surplus], **series: Series) -> SafeString:
        drawn = drawn[-MOST_PERIODS_DRAWN:]
        filled = [replace(each, values=[getattr(row, name, None) for row in drawn]) for name, each in series.items()]
        return series_chart(title=title, labels=[row.period for row in drawn], series=filled, unit="₱", width=480)

    return [
        chart(
            "The reserve against its target",
            [row for row in rows if row.closing_reserve is not None],
            closing_reserve=Series("Closing reserve", (), kind="bar"),
            target=Series("Target", (), kind="step", tone="warn", dashed=True),
        ),
        chart(
            "Surplus and distribution",
            rows,
            surplus=Series("Surplus", (), kind="bar", tone="info"),
            distributed=Series("Distributed", (), kind="bar", tone="brand"),
        ),
    ]
