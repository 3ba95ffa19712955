"""Margin Calls, when IMEM's preliminary statements are issued (BSM 7.2.3, ruling P2)."""

from datetime import datetime

from django.db import transaction

from accounts.models import Participant
from core.areas import Market
from core.hours import format_day, format_moment
from core.money import format_peso
from ledger.services import lock_accounts
from prudential.models import Call
from prudential.selectors.call_deadlines import margin_due_at
from prudential.selectors.exemptions import exempt_among
from prudential.selectors.exposure import Exposure, actual_exposure
from prudential.services.calls import CallDraft, issue_calls
from prudential.services.collection import missing_rate, review
from settlement.runs.models import Run
from settlement.runs.selectors import statements_of


@transaction.atomic
def call_margins(run: Run, *, now: datetime) -> list[str]:
    """Exposure is taken as of the statements' issue. Returns whose call waits for a rate (ruling G7)."""
    lock_accounts(Market.IMEM)
    overdue = Call.objects.filter(kind=Call.Kind.MARGIN, state=Call.State.MISSED)
    for participant in Participant.objects.filter(pk__in=overdue.values("participant")):
        review(participant, market=Market.IMEM, now=now)
    as_of, holds, calls = run.issued_at or now, [], []
    due_at = margin_due_at(now)
    members = list(Participant.objects.filter(pk__in=statements_of(run).values("participant")))
    exempt = exempt_among(members, at=as_of)
    liable = {each.pk: each for each in members if each.pk not in exempt}
    for pk, exposure in actual_exposure(liable, at=as_of).items():
        statement = exposure.statement
        if statement is None or statement.period != run.market_period.name:
            continue  # a later period's statement went out at the same instant, and its call covers this one
        if exposure.unrated_from_date:
            holds.append(missing_rate(liable[pk], format_day(exposure.unrated_from_date)))
        elif exposure.headroom < 0:
            call = CallDraft(
                liable[pk],
                kind=Call.Kind.MARGIN,
                amount=-exposure.headroom,
                due_at=due_at,
                grounds=_grounds(exposure),
                key=f"margin-call:{statement.pk}",
                as_of=as_of,
                statement=statement,
            )
            calls.append(call)
    issue_calls(calls, market=Market.IMEM, now=now)
    return holds


def _grounds(exposure: Exposure) -> str:
    parts = (
        (f"Due under {exposure.statement}", exposure.preliminary),
        ("Plus unpaid on your account", exposure.unpaid),
        ("Plus default interest to that day", exposure.interest),
        ("Less credit on your account", exposure.credit),
    )
    return (
        f"On {format_moment(exposure.at)} your Actual Exposure was {format_peso(exposure.amount)}, against prudential "
        f"security of {format_peso(exposure.security)}.\n\n"
        + "\n".join(f"{label}: {format_peso(amount)}" for label, amount in parts if amount)
        + "\n\nA prepayment is applied to your closest billing periods until it is used up (clause 7.2.3.6)."
    )
