"""Mapping the spot market's resources to participants. One officer confirms a first owner; a change takes two."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, User
from core import agenda, approval
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import format_day
from core.locks import lock
from core.models import Approval
from metering.models import ALWAYS
from settlement.wesm.models import ResourceOwner
from settlement.wesm.selectors.must_run import is_generator
from settlement.wesm.selectors.resources import latest_owners


def file_owner(resource: str, participant_id: int, *, from_date: date, now: datetime, **source: Any) -> bool:
    """File a resource's owner, and say whether that changed anything."""
    lock("table:resources")
    current = ResourceOwner.objects.filter(resource=resource, from_date=from_date).order_by("received_at", "pk").last()
    if current and current.participant_id == participant_id:
        return False
    ResourceOwner.objects.create(
        resource=resource, participant_id=participant_id, from_date=from_date, received_at=now, **source
    )
    return True


@transaction.atomic
def map_resources(
    *, owners: Mapping[str, Participant], from_date: date | None, by: User, now: datetime
) -> tuple[int, Approval | None]:
    """Return how many first owners were filed, and the approval that any changes await.

    A first owner serves every day. A change counts from `from_date`, or with none corrects the latest owner.
    """
    require_area(by, Area.METERING)
    lock("table:resources")
    current, mapped, changes, facts = latest_owners(), 0, [], []
    for resource, owner in owners.items():
        if (old := current.get(resource)) and old.participant == owner:
            continue
        if not is_generator(owner):
            raise RefusedError(f"{owner} is not a WESM generator.")
        if old:
            since = from_date or old.from_date
            changes.append((resource, owner.pk, since))
            reach = "for every day" if since == ALWAYS else f"from {format_day(since)}"
            facts.append((resource, f"{old.participant} → {owner}, {reach}"))
        else:
            mapped += file_owner(resource, owner.pk, from_date=ALWAYS, now=now, recorded_by=by)
    if not (mapped or changes):
        raise RefusedError("Choose an owner for at least one resource. Nothing would change.")
    agenda.wake(retry_held=True)
    if not changes:
        return mapped, None
    return mapped, approval.request_approval(
        kind="resource_owners",
        area=Area.METERING,
        title=f"Change the owner of {', '.join(change[0] for change in changes)}",
        facts=facts,
        link=reverse("admin:must_run_resources"),
        payload={"changes": changes},
        by=by,
        now=now,
    )


def apply_owners(approved: Approval, now: datetime) -> None:
    officers = {"recorded_by": approved.prepared_by, "approved_by": approved.decided_by}
    for resource, participant_id, since in approved.payload["changes"]:
        file_owner(resource, participant_id, from_date=date.fromisoformat(since), now=now, **officers)
