"""Metered customers, their meters and their inspections."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from django.db.models import Q, QuerySet

from accounts.models import Agreement, Participant, User
from core.areas import Market
from metering.models import Inspection, InstalledMeter


def metered_customers() -> QuerySet[Participant]:
    """Return the E-ODPS customers. A distribution utility is one only if it has an agreement of its own."""
    return Participant.objects.filter(
        ~Q(kind=Participant.Kind.DISTRIBUTION_UTILITY) | Q(pk__in=Agreement.objects.values("participant")),
        markets__contains=[Market.EODPS],
    ).select_related("grid")


class Register:
    """The meters of some customers."""

    def __init__(self, participant_ids: Collection[int]) -> None:
        self._meters: dict[int, list[InstalledMeter]] = defaultdict(list)
        for meter in InstalledMeter.objects.filter(participant__in=participant_ids):
            self._meters[meter.participant_id].append(meter)

    def in_service(self, participant_id: int, day: date) -> list[InstalledMeter]:
        return [meter for meter in self._meters[participant_id] if meter.serves_on(day)]

    def get(self, participant_id: int, kind: str, day: date) -> InstalledMeter | None:
        return next((meter for meter in self.in_service(participant_id, day) if meter.kind == kind), None)


def readable_inspections(user: User) -> QuerySet[Inspection]:
    """Staff read every inspection, and a customer only its own."""
    inspections = Inspection.objects.select_related("participant")
    if user.is_staff:
        return inspections
    return inspections.filter(participant=user.participant_id) if user.participant_id else inspections.none()
