"""A failed audit, at the top of the Today page."""

from typing import Any

from core.slots import fills
from core.web import SignedInRequest
from operations.audit.selectors import done_audits, unexplained


@fills("today", "audit/today.html")
def failed_audit(request: SignedInRequest, subject: None) -> dict[str, Any] | None:
    audit = done_audits().first()
    count = unexplained(audit) if audit else 0
    return {"audit": audit, "count": count} if count else None
