"""How well each participant's security covers what it may owe: the figures of the Prudential pages."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from accounts.models import Participant
from core.areas import Market
from core.hours import local_date
from core.money import ZERO
from prudential.models.security import Assessment
from prudential.rules.projection import is_near_cover
from prudential.rules.requirements import Dated, amount_on, shortfall
from prudential.selectors.calls import OpenCall, open_calls, suspensions_in_force
from prudential.selectors.exemptions import exempt_among
from prudential.selectors.exposure import Exposure, actual_exposure
from prudential.selectors.projections import Outlook, outlooks
from prudential.selectors.requirements import determinations, open_assessments
from settlement.runs.models import Run
from settlement.runs.selectors import issued_runs

HISTORY_PERIODS = 12


@dataclass(frozen=True)
class Cover:
    participant: Participant
    exposure: Exposure
    steps: list[Dated]
    is_exempt: bool
    is_suspended: bool
    assessment: Assessment | None  # while it is open
    calls: list[OpenCall]
    outlooks: list[Outlook]

    @property
    def security(self) -> Decimal:
        return self.exposure.security

    @property
    def average_exposure(self) -> Decimal | None:
        return amount_on(local_date(self.exposure.at), self.steps)

    @property
    def coming(self) -> list[Dated]:
        return [step for step in self.steps if step.from_date > local_date(self.exposure.at)]

    @property
    def shortfall(self) -> Decimal:
        return ZERO if self.is_exempt else shortfall(requirement=self.average_exposure or ZERO, security=self.security)

    @property
    def projected(self) -> Decimal | None:
        return max((outlook.exposure for outlook in self.outlooks), default=None)

    @property
    def is_near(self) -> bool:
        return not self.is_exempt and is_near_cover(exposure=self.projected or ZERO, security=self.security)

    @property
    def is_uncovered(self) -> bool:
        return not self.is_exempt and self.exposure.headroom < 0

    @property
    def rank(self) -> tuple[bool, Decimal, str]:
        """The least headroom, actual or projected, comes first, and members with no exposure come last."""
        highest = max(self.exposure.amount, self.projected or ZERO)
        return not highest, self.security - highest, self.participant.code

    @property
    def flags(self) -> list[tuple[str, str]]:
        """Where it stands, gravest first, in words and as badges' tones."""
        flags = (
            (self.is_suspended, "Suspended", "bad"),
            (self.assessment, "Barred until security is posted", "bad"),
            (self.is_uncovered, "Exposure above security", "bad"),
            (self.shortfall and not self.assessment, "Below Average Exposure", "warn"),
            (self.is_near, "Early warning", "warn"),
            (self.is_exempt, "Exempt", "neutral"),
        )
        return [(label, tone) for applies, label, tone in flags if applies] or [("Covered", "good")]


def covers(participants: Collection[Participant], *, now: datetime) -> list[Cover]:
    """Return them in order of rank. The number of queries does not grow with the participants."""
    ids = [each.pk for each in participants]
    exposures, steps, ahead = actual_exposure(ids, at=now), determinations(ids), outlooks(ids, now=now)
    exempt, calls = exempt_among(participants, at=now), open_calls(ids, now=now, market=Market.IMEM)
    suspended = set(suspensions_in_force().filter(market=Market.IMEM).values_list("participant", flat=True))
    assessments = {case.participant_id: case for case in open_assessments().filter(participant__in=ids)}
    found = [
        Cover(
            participant=each,
            exposure=exposures[each.pk],
            steps=steps[each.pk],
            is_exempt=each.pk in exempt,
            is_suspended=each.pk in suspended,
            assessment=assessments.get(each.pk),
            calls=[owed for owed in calls if owed.call.participant_id == each.pk],
            outlooks=ahead[each.pk],
        )
        for each in participants
    ]
    return sorted(found, key=lambda cover: cover.rank)


def cover_of(participant: Participant, *, now: datetime) -> Cover:
    return covers([participant], now=now)[0]


class Point(NamedTuple):
    exposure: Exposure
    average_exposure: Decimal | None

    @property
    def is_blank(self) -> bool:
        return self.exposure.amount <= 0 and not self.exposure.security and not self.average_exposure


def history_of(cover: Cover) -> list[Point]:
    """Return the figures at each of the last preliminary statements, when they are monitored (BSM 7.2.3.1), and now."""
    pk, now = cover.participant.pk, cover.exposure.at
    runs = issued_runs(Market.IMEM, Run.Kind.PRELIMINARY).filter(issued_at__lt=now, results__participant=pk)
    moments = sorted(filter(None, runs.values_list("issued_at", flat=True)))[-HISTORY_PERIODS:]
    exposures = [*(actual_exposure([pk], at=moment)[pk] for moment in moments), cover.exposure]
    return [Point(each, amount_on(local_date(each.at), cover.steps)) for each in exposures]
