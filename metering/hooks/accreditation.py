"""Files the baseline that an accreditation agreed, so that the customer's first award can be billed."""

from collections.abc import Sequence
from datetime import date, datetime

from accounts.accreditation.rules import TypicalHour
from accounts.accreditation.services.signing import files_baselines
from accounts.models import Participant
from metering.models import Baseline
from metering.services import file_baseline


@files_baselines
def file_typical_day(participant: Participant, hours: Sequence[TypicalHour], from_date: date, now: datetime) -> None:
    """A first baseline serves every day, as one imported with no date does. A later one waits for its agreement."""
    has_one = Baseline.objects.filter(participant=participant).exists()
    for each in hours:
        file_baseline(
            participant=participant,
            hour=each.hour,
            kw=each.kw,
            self_generation_kw=each.self_generation_kw,
            from_date=from_date if has_one else None,
            now=now,
        )
