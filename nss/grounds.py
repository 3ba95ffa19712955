"""What stands behind a rebate, its interest, and a surplus returned by memo."""

from core.areas import Market
from nss.models import Return
from nss.share_lines import INTEREST, REBATE
from settlement.grounds import Grounds, Source, explains
from settlement.models import Line
from settlement.runs.grounds import explains_period, market_total
from settlement.runs.settled import Settled

TBILL = Source("The 91-day T-bill rate", "The operator's dated setting tbill_91_pct")


@explains_period(Market.WESM, REBATE, INTEREST)
def _share(settled: Settled, code: str) -> tuple[list[Source], tuple[str, ...]]:
    sources = [
        market_total(settled, "The surplus and the total key" if code == REBATE else "The total key"),
        Source("The opening reserve", "The closing reserve of the period before"),
        Source("The target", "10% of the mean surplus of up to 12 earlier periods") if code == REBATE else TBILL,
    ]
    return sources, ("line_rental", "congestion_php", "source")


@explains("nss_accumulated", "nss_late_interest", markets=[Market.WESM])
def _returned(line: Line) -> Grounds:
    obligation = Return.objects.get(document=line.document).obligation
    where = obligation.accumulation.basis if obligation.accumulation else obligation.formula
    return Grounds([Source(str(obligation), where), *([TBILL] if line.code == "nss_late_interest" else [])])
