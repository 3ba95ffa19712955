"""An annual review's lines, set against the security held."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from core.areas import Market
from core.models import Approval
from core.money import ZERO
from ledger.models import Account
from ledger.selectors import balances
from prudential.models.security import AnnualReview, ReviewLine
from prudential.rules.requirements import shortfall
from prudential.selectors.exemptions import exempt_among

LIVE = (Approval.State.WAITING, Approval.State.APPROVED)


class Finding(NamedTuple):
    line: ReviewLine
    security: Decimal
    is_exempt: bool

    @property
    def top_up(self) -> Decimal:
        return ZERO if self.is_exempt else shortfall(requirement=self.line.amount, security=self.security)


def live_review(year: int) -> AnnualReview | None:
    """Return the year's review that is approved or waits to be."""
    return AnnualReview.objects.filter(year=year, approval__state__in=LIVE).select_related("approval").first()


def findings(review: AnnualReview, *, at: datetime) -> list[Finding]:
    lines = list(review.lines.select_related("participant").order_by("participant__code"))
    members = [line.participant for line in lines]
    security = balances([each.pk for each in members], market=Market.IMEM, account=Account.SECURITY, at=at)
    exempt = exempt_among(members, at=at)
    return [Finding(line, security[line.participant_id], line.participant_id in exempt) for line in lines]
