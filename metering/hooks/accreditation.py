"""Files the baseline that an accreditation agreed, so that the customer's first award can be billed."""

from collections.abc import Sequence
from datetime import date, datetime

from accounts.accreditation.rules import TypicalHour
from accounts.accreditation.services.signing import files_baselines
from accounts.models import Participant
from metering.models import Baseline
from metering.services.filing import Filing, file_baselines


@files_baselines
def file_typical_day(participant: Participant, hours: Sequence[TypicalHour], from_date: date, now: datetime) -> None:
    """A first baseline serves every day, as one imported with no date does. A later one waits for its agreement."""
    since = from_date if Baseline.objects.filter(participant=participant).exists() else None
    filings = [Filing(participant.pk, each.hour, each.kw, each.self_generation_kw, since) for each in hours]
    file_baselines(filings, now=now)
