"""Billing that is under way, on the Today page."""

from typing import Any

from core.slots import fills
from core.web import SignedInRequest
from settlement.eodps.progress import under_way


@fills("today", "settlement/parts/billing_under_way.html")
def _billing(request: SignedInRequest, subject: None) -> dict[str, Any] | None:
    return {"under_way": found} if (found := under_way()) else None
