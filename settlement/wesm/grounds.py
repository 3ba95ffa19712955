"""What stands behind each WESM line: the hours that it rests on, and where its other inputs came from."""

from core.areas import Market
from settlement.grounds import Source
from settlement.runs.grounds import explains_period, market_total
from settlement.runs.settled import Settled

Explained = tuple[list[Source], tuple[str, ...]]


@explains_period(Market.WESM, "energy")
def _energy(settled: Settled, code: str) -> Explained:
    return [], (code, "ex_ante_php", "ex_post_php", "metered_mwh", "estimated", "source")


@explains_period(Market.WESM, "line_rental")
def _line_rental(settled: Settled, code: str) -> Explained:
    return [], (code, "contract_mwh", "estimated", "source")


@explains_period(Market.WESM, "must_run")
def _must_run(settled: Settled, code: str) -> Explained:
    return [Source("The Generation Price Index", index_origin(settled))], (
        "must_run",
        "must_run_mwh",
        "gpi_php_per_mwh",
        "must_run_source",
    )


def index_origin(settled: Settled) -> str:
    if settled.run.figures["gpi"].get("imported"):
        return "As the operator imported it"
    return f"Worked out from the whole market's trading in {settled.period.shift(-1).label}, and published"


@explains_period(Market.WESM, "must_run_cost")
def _must_run_cost(settled: Settled, code: str) -> Explained:
    return [market_total(settled, "All must-run payments, and all customers' energy")], ("metered_mwh", "source")
