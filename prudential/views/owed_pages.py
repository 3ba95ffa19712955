"""What the staff's and the participant's pages of amounts owed both show."""

from datetime import datetime
from typing import Any

from accounts.models import Participant
from core.hours import local_date
from core.interest import DAYS_A_YEAR, InterestDay
from core.money import ZERO, round_price
from core.workflow import history
from prudential.models import Suspension
from prudential.selectors.calls import OpenCall
from prudential.selectors.collection import collected
from prudential.selectors.exposure import exposure_of
from prudential.selectors.standing import Standing, standing_of
from settlement.debts.interest import Accrual
from settlement.models import Document


def summary(participant: Participant, standing: Standing) -> dict[str, Any]:
    """For collection/parts/summary.html."""
    exposure = exposure_of(standing)
    suspensions = list(participant.suspensions.filter(market=standing.market).select_related("bar", "notice"))
    return {
        "participant": participant,
        "market": standing.market,
        "exposure": exposure,
        "to_pay": exposure.unpaid + exposure.interest,
        "unpaid": standing.unpaid,
        "other_debts": exposure.unpaid + exposure.interest - sum((each.total for each in standing.unpaid), ZERO),
        "open_calls": [
            OpenCall.of(each, owed, standing.at) for each in standing.calls if (owed := standing.owed_on(each))
        ],
        "past_calls": [each for each in reversed(standing.calls) if not standing.owed_on(each)],
        "lapsed": [standing.bills[pk] for pk in dict.fromkeys(each.statement_id for each in standing.shortfalls)],
        "suspensions": suspensions[::-1],
        "suspension": next((each for each in suspensions if each.state == Suspension.State.IN_FORCE), None),
    }


def default_page(statement: Document, *, now: datetime) -> dict[str, Any]:
    """For collection/parts/default.html: how a statement lapsed, and its interest day by day."""
    standing = standing_of(statement.participant, market=statement.market, at=now, with_later=True)
    charged = [each for each in standing.charged.accruals if each.key == statement.pk]
    accruals = [each for each in standing.quoted.accruals if each.key == statement.pk]
    spell = standing.course.spells.get(statement.pk)
    row = collected(statement, standing)
    in_grace = [each.until_at for each in spell.graces if each.from_at <= now <= each.until_at] if spell else []
    return {
        "statement": statement,
        "row": row,
        "today": local_date(now),
        "grace_until_at": max(in_grace) if in_grace and row.owed.total else None,
        "accruals": [_accrual(each, is_charged=each in charged) for each in accruals],
        "interest_in_all": sum((each.amount for each in accruals), ZERO),
        "calls": [each for each in standing.calls if each.statement_id == statement.pk],
        "history": history(statement),
    }


def _accrual(accrual: Accrual, *, is_charged: bool) -> dict[str, Any]:
    def shown(day: InterestDay) -> dict[str, Any]:
        return day._asdict() | {"interest": round_price(day.principal * day.pct_a_year / (100 * DAYS_A_YEAR))}

    return {
        "at": accrual.at,
        "amount": accrual.amount,
        "is_charged": is_charged,
        "days": list(map(shown, accrual.days)),
    }
