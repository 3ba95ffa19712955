"""What stands behind a monthly market's lines. The same explainers serve the re-run behind an adjustment."""

from collections.abc import Callable

from core.areas import Market
from settlement.drafts import Workings
from settlement.grounds import HOUR_BY_HOUR, Grounds, Source, columns, explains
from settlement.models import Line
from settlement.runs.settled import Settled, as_rerun, as_settled

# It is given the line's code, and returns the line's other inputs and the patterns of its hourly columns.
PeriodExplainer = Callable[[Settled, str], tuple[list[Source], tuple[str, ...]]]
PERIOD_EXPLAINERS: dict[tuple[str, str], PeriodExplainer] = {}


def explains_period(market: str, *codes: str) -> Callable[[PeriodExplainer], PeriodExplainer]:
    def register(explainer: PeriodExplainer) -> PeriodExplainer:
        PERIOD_EXPLAINERS.update({(market, code): explainer for code in codes})
        explains(*codes, markets=[market])(_own_line)
        return explainer

    return register


def market_total(settled: Settled, what: str) -> Source:
    run = f"The {'re-run' if settled.rerun else f'{settled.run.kind} run'} for {settled.period.label}"
    return Source(what, f"{run}, over everybody's hours")


def _own_line(line: Line) -> Grounds:
    settled = as_settled(line.document)
    sources, patterns = PERIOD_EXPLAINERS[line.document.market, line.code](settled, line.code)
    return Grounds(sources, {HOUR_BY_HOUR: columns(settled.hours(), *patterns)} if patterns else {})


@explains("adjustment", markets=[Market.IMEM, Market.WESM])
def _adjustment(line: Line) -> Grounds:
    sources: list[Source] = []
    hours: dict[str, Workings] = {}
    for settled, rows in as_rerun(line):
        label, patterns = settled.period.label, list[str]()
        sources.append(Source(f"Billed so far for {label}", "Its final statement, and any adjustments since"))
        for row in rows:
            own, wanted = PERIOD_EXPLAINERS[line.document.market, row["line"]](settled, row["line"])
            sources += [Source(f"{each.what}, {label}", each.where) for each in own]
            patterns += wanted
        if patterns:
            patterns.sort(key=lambda pattern: pattern.endswith("source"))
            hours[f"The hours of {label}, as corrected"] = columns(settled.hours(), *patterns)
    return Grounds(list(dict.fromkeys(sources)), hours)
