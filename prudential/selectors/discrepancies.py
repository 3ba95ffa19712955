"""Where the books differ from what the payments' value times call for."""

from dataclasses import dataclass
from decimal import Decimal

from core.hours import format_moment
from core.money import ZERO, format_peso
from prudential.models import DefaultInterest, Shortfall, Suspension
from prudential.rules.defaults import Lapse
from prudential.selectors.standing import Standing
from settlement.debts.interest import Accrual


@dataclass(frozen=True)
class Findings:
    """All but `unposted` wait for an officer. `replacements` is the interest that takes the place of `interest`."""

    standing: Standing
    shortfalls: list[tuple[Shortfall, Lapse]]
    interest: list[DefaultInterest]
    replacements: list[Accrual]
    unposted: list[Accrual]
    suspensions: list[Suspension]

    def __bool__(self) -> bool:
        return bool(self.shortfalls or self.interest or self.suspensions)

    @property
    def sentences(self) -> list[str]:
        """Say what is wrong, in words that suit both staff and the participant."""
        bills, said = self.standing.bills, []
        for shortfall, lapse in self.shortfalls:
            number, when = bills[shortfall.statement_id].number, format_moment(shortfall.from_at)
            if not lapse.unpaid:
                said.append(f"{number} was paid in full by {when}.")
            elif lapse.unpaid != shortfall.unpaid:
                said.append(f"What was unpaid of {number} on {when} {_was(shortfall.unpaid, lapse.unpaid)}")
            if lapse.drawn != shortfall.drawn:
                said.append(f"The drawdown for {number} {_was(shortfall.drawn, lapse.drawn)}")
        for pk in dict.fromkeys(each.statement_id for each in self.interest):
            booked = sum((each.amount for each in self.interest if each.statement_id == pk), ZERO)
            due = sum((each.amount for each in self.replacements if each.key == pk), ZERO)
            said.append(f"Default interest on {bills[pk].number} {_was(booked, due)}")
        said += [f"{each} was not deserved: {each.cause} was met in time, or never due." for each in self.suspensions]
        return said


def _was(booked: Decimal, right: Decimal) -> str:
    return f"was put at {format_peso(booked)}, and should have been {format_peso(right) if right else 'nothing'}."


def findings_of(standing: Standing) -> Findings:
    lapses = [(each, standing.lapse_of(each)) for each in standing.shortfalls]
    recorded = {each.statement_id for each in standing.shortfalls}
    missing = [each for each in standing.charged.accruals if each.key in recorded]
    stale = []
    for charge in DefaultInterest.objects.filter(statement__in=recorded, reversal=None).select_related("entry"):
        stands_for = (charge.statement_id, charge.entry.effective_at, charge.amount)
        if same := next((each for each in missing if (each.key, each.at, each.amount) == stands_for), None):
            missing.remove(same)
        else:
            stale.append(charge)
    stale_until = {
        each.statement_id: each.entry.effective_at for each in sorted(stale, key=lambda c: c.entry.effective_at)
    }
    replacements = [each for each in missing if each.key in stale_until and each.at <= stale_until[each.key]]
    suspensions = Suspension.objects.filter(participant=standing.participant_id, market=standing.market)
    suspensions = suspensions.exclude(state=Suspension.State.CANCELLED).select_related("bar", "notice", "cause__notice")
    return Findings(
        standing=standing,
        shortfalls=[
            (each, lapse) for each, lapse in lapses if (each.unpaid, each.drawn) != (lapse.unpaid, lapse.drawn)
        ],
        interest=stale,
        replacements=replacements,
        unposted=[each for each in missing if each not in replacements],
        suspensions=[each for each in suspensions if standing.was_met_in_time(each.cause)],
    )
