"""An audit's findings on the Today page."""

from collections.abc import Iterator
from datetime import datetime

from core.areas import Area
from core.deadlines import ToDo, for_staff
from core.hours import format_moment
from operations.audit.selectors import done_audits, unexplained


@for_staff
def findings(now: datetime) -> Iterator[ToDo]:
    if (audit := done_audits().first()) and audit.done_at and (count := unexplained(audit)):
        faulty = "; ".join(result.title for result in audit.results if result.found)
        yield ToDo(
            title=f"The audit failed: {count:,} finding{'s' * (count > 1)} to explain",
            url=audit.get_absolute_url(),
            area=Area.SETUP,
            due_at=audit.done_at,
            detail=f"Found on {format_moment(audit.done_at)} in: {faulty}.",
        )
