"""Who is exempt from prudential security (BSM 7.2.1.3, 7.2.1.4)."""

from collections.abc import Collection
from datetime import datetime

from accounts.models import Participant
from core.hours import local_date
from prudential.models.security import Exemption


def exempt_among(participants: Collection[Participant], *, at: datetime) -> set[int]:
    """Return the ids of the exempt, in one query. Until a first notice starts, the participants file speaks."""
    started = Exemption.objects.filter(participant__in=participants, from_at__lte=at).order_by("id")
    exempt = {each.pk: each.exempt for each in participants}
    for notice in started:
        has_lapsed = notice.to_date is not None and notice.to_date < local_date(at)
        exempt[notice.participant_id] = notice.kind != Exemption.Kind.CANCELLED and not has_lapsed
    return {pk for pk, is_so in exempt.items() if is_so}


def is_exempt(participant: Participant, *, at: datetime) -> bool:
    return bool(exempt_among([participant], at=at))


def is_or_will_be_exempt(participant: Participant, *, now: datetime) -> bool:
    """Say whether there is an exemption to vary or cancel, if only one that has yet to start."""
    starts = participant.exemptions.filter(from_at__gt=now).values_list("from_at", flat=True)
    return any(is_exempt(participant, at=moment) for moment in (now, *starts))
