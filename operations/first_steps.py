"""What a new installation still lacks before it can trade and bill, in the order to do it."""

from collections.abc import Iterator
from typing import NamedTuple

from django.urls import reverse

from accounts.models import Agreement, Grid, Participant, Role, User
from bidding.models import Bulletin
from core import calendar, dated
from core.areas import Market
from core.models import Approval, Operator, Setting
from metering.models import Baseline, Tariff

SECOND_OFFICERS = (Role.ADMINISTRATOR, Role.MARKET_OFFICER, Role.BILLING_OFFICER)
RATES = {
    Market.EODPS: ("eodps_penalty_pct",),
    Market.IMEM: ("bsp_lending_pct", "imem_fee_php_per_mwh", "prudential_price_php_per_mwh"),
    Market.WESM: ("bsp_lending_pct", "tbill_91_pct"),
}
FOR_APPROVAL = "Waits for the second officer"


class Step(NamedTuple):
    """`waits` says what a step that was begun now waits for."""

    title: str
    why: str
    url: str
    is_done: bool
    waits: str = ""


def first_steps() -> list[Step]:
    """Return the steps, or none once all are done. Only the markets that have participants are asked for."""
    chosen = Participant.objects.order_by().values_list("markets", flat=True).distinct()
    markets = {market for each in chosen for market in each}
    waiting = set(Approval.objects.filter(state=Approval.State.WAITING).values_list("kind", flat=True))
    steps = [*_own_steps(), *_participants_steps(), _rates_step(markets, waiting)]
    if Market.EODPS in markets or not markets:
        steps += _day_ahead_steps(waiting)
    return [] if all(step.is_done for step in steps) else steps


def _own_steps() -> Iterator[Step]:
    operator = Operator.current()
    yield Step(
        "Enter your name and logo",
        "They head every page and statement, with your address and how to pay you.",
        reverse("admin:operator_details"),
        bool(operator.address),
    )
    officers = list(User.objects.filter(role__in=SECOND_OFFICERS, is_active=True))
    is_invited = len(officers) > 1
    yield Step(
        "Invite a second officer",
        "Whoever prepares a rate or a bulletin cannot approve it. A market officer can approve every step here.",
        reverse("admin:accounts_user_changelist" if is_invited else "admin:user_invite"),
        sum(each.has_usable_password() for each in officers) > 1,
        "Invited, and yet to choose a password" if is_invited else "",
    )
    yield Step("Add a grid", "Every participant is in one.", reverse("admin:accounts_grid_add"), Grid.objects.exists())
    yield Step(
        "Check the calendar",
        "Holidays move deadlines and change tariffs, and the built-in Eid dates are estimates.",
        reverse("admin:coming_holidays"),
        calendar.was_checked(),
    )


def _participants_steps() -> Iterator[Step]:
    first = Participant.objects.order_by("id").first()
    listed = reverse("admin:accounts_participant_changelist")
    yield Step("Add a participant", "Type it in or import a file. Others can apply online.", listed, bool(first))
    yield Step(
        "Invite a participant's first user",
        "You do this on the participant's page. Its administrator invites the rest.",
        reverse("admin:participant", args=[first.pk]) if first else listed,
        User.objects.filter(participant__isnull=False).exists(),
    )


def _rates_step(markets: set[str], waiting: set[str]) -> Step:
    needed = dict.fromkeys(name for market, names in RATES.items() if market in markets for name in names)
    known = set(Setting.objects.values_list("name", flat=True).distinct())
    missing = [name for name in needed if name not in known]
    to_set = "; ".join(dated.DEFINITIONS[name].meaning for name in missing)
    return Step(
        "Set the rates",
        f"Still to set: {to_set}."
        if missing
        else "The interest and fees of the markets that your participants are in.",
        reverse("admin:dated_settings") + (f"?name={missing[0]}" if missing else ""),
        bool(needed) and not missing,
        FOR_APPROVAL if "setting" in waiting else "",
    )


def _day_ahead_steps(waiting: set[str]) -> Iterator[Step]:
    yield Step(
        "Record a signed MOA",
        "An E-ODPS customer bids only while one is in force.",
        reverse("admin:accounts_agreement_changelist"),
        Agreement.objects.exists(),
    )
    yield Step(
        "Enter a baseline",
        "What a customer draws anyway. Its daily bill is held without one.",
        reverse("admin:baselines"),
        Baseline.objects.exists(),
    )
    yield Step(
        "Enter a tariff",
        "Daily bills need the grid rate.",
        reverse("admin:tariffs"),
        Tariff.objects.exists(),
        FOR_APPROVAL if "tariff" in waiting else "",
    )
    yield Step(
        "Publish a bulletin",
        "It gives each hour's capacity and floor price, and opens the bidding.",
        reverse("admin:bulletin_board"),
        Bulletin.objects.filter(published_at__isnull=False).exists(),
        FOR_APPROVAL if "bulletins" in waiting else "",
    )
