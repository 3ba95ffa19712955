"""What past audits found, and how far the present one has come."""

from django.db import connection
from django.db.models import QuerySet

from operations.audit.models import Audit, Explanation

PROGRESS_PREFIX = "audit|"


def done_audits() -> QuerySet[Audit]:
    """Newest first."""
    return Audit.objects.exclude(done_at=None).order_by("-done_at", "-id")


def waiting_audit() -> Audit | None:
    return Audit.objects.filter(done_at=None).first()


def unexplained(audit: Audit) -> int:
    """Count an audit's findings that no officer has accounted for, in it or in an earlier one."""
    if not audit.found:
        return 0
    explained = [
        result
        for each in Explanation.objects.filter(audit__done_at__lte=audit.done_at).select_related("audit")
        for result in each.audit.results
    ]
    known = {finding for result in explained for finding in result.findings}
    count = 0
    for result in audit.results:
        most_unlisted = max((each.unlisted for each in explained if each.name == result.name), default=0)
        count += sum(finding not in known for finding in result.findings) + max(result.unlisted - most_unlisted, 0)
    return count


def stage_under_way() -> str:
    """An audit is one transaction, so like a run it reports through the name of its database connection."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT application_name FROM pg_stat_activity WHERE datname = current_database() "
            "AND application_name LIKE %s",
            [f"{PROGRESS_PREFIX}%"],
        )
        (name,) = cursor.fetchone() or ("",)
    return name.removeprefix(PROGRESS_PREFIX)
