"""Going back from imported trading amounts to our own method."""

from datetime import datetime

from django.db import transaction
from django.urls import reverse

from accounts.models import User
from core import approval
from core.areas import Area, require_area
from core.errors import RefusedError
from core.locks import lock
from core.models import Approval
from settlement.imem.models import ImportedAmounts
from settlement.imem.selectors.periods import imported_amounts
from settlement.runs.models import MarketPeriod
from settlement.runs.selectors import waiting

OUR_METHOD = "imem_our_method"


@transaction.atomic
def prepare_return(market_period: MarketPeriod, *, note: str, by: User, now: datetime) -> Approval:
    require_area(by, Area.BILLING)
    lock("table:imem-amounts")
    period = market_period.period
    if not (imported := imported_amounts(period)):
        raise RefusedError(f"{period.label} is already settled by our method.")
    if waiting(OUR_METHOD, period).exists():
        raise RefusedError("This already waits for a second officer.")
    return approval.request_approval(
        kind=OUR_METHOD,
        area=Area.BILLING,
        title=f"Set aside the imported amounts of {market_period}",
        facts=[("Reason", note), ("Effect", "Runs prepared from now on work the trading amounts out by our method.")],
        link=reverse("admin:imem_amounts", args=[market_period.pk]),
        payload={"period": str(period), "imported": imported.pk},
        by=by,
        now=now,
    )


def apply_return(approved: Approval, now: datetime) -> None:
    lock("table:imem-amounts")
    name = approved.payload["period"]
    if ImportedAmounts.objects.filter(period=name, pk__gt=approved.payload["imported"]).exists():
        raise RefusedError("Other amounts were imported since this was prepared, so reject it.")
    ImportedAmounts.objects.create(period=name, amounts={}, received_at=now)
