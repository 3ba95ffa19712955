"""What a new installation still lacks before it can trade and bill."""

from typing import NamedTuple

from accounts.models import Agreement, Grid, Participant, Role, User
from bidding.models import Bulletin
from core.areas import Market
from metering.models import Baseline, Tariff

OFFICERS = (Role.ADMINISTRATOR, Role.MARKET_OFFICER, Role.BILLING_OFFICER, Role.METERING_OFFICER, Role.TREASURY_OFFICER)


class Step(NamedTuple):
    title: str
    why: str
    url_name: str
    is_done: bool


def first_steps() -> list[Step]:
    """Return the steps in order, or none once all are done."""
    has_participants = Participant.objects.exists()
    steps = [
        Step(
            "Invite a second officer",
            "Whoever prepares a bulletin, a rate or a payment cannot approve it.",
            "admin:user_invite",
            User.objects.filter(role__in=OFFICERS).count() > 1,
        ),
        Step("Add a grid", "Every participant is in one.", "admin:accounts_grid_changelist", Grid.objects.exists()),
        Step(
            "Add a participant",
            "Type it in, import a file, or let it apply through accreditation.",
            "admin:accounts_participant_changelist",
            has_participants,
        ),
        Step(
            "Invite a participant's first user",
            "Open the participant. Its administrator invites the rest.",
            "admin:accounts_participant_changelist",
            User.objects.filter(participant__isnull=False).exists(),
        ),
    ]
    if not has_participants or Participant.objects.filter(markets__contains=[Market.EODPS]).exists():
        steps += _day_ahead_steps()
    return [] if all(step.is_done for step in steps) else steps


def _day_ahead_steps() -> list[Step]:
    return [
        Step(
            "Record a signed MOA",
            "An E-ODPS customer bids only while one is in force.",
            "admin:accounts_agreement_changelist",
            Agreement.objects.exists(),
        ),
        Step(
            "Publish a bulletin",
            "It gives each hour's capacity and floor price.",
            "admin:bulletin_board",
            Bulletin.objects.filter(published_at__isnull=False).exists(),
        ),
        Step("Enter a baseline", "A daily bill is held without one.", "admin:baselines", Baseline.objects.exists()),
        Step("Enter a tariff", "Daily bills need the grid rate.", "admin:tariffs", Tariff.objects.exists()),
    ]
