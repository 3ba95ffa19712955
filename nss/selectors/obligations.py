"""Obligations, scoped to a user, and where each stands on a day."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Q, QuerySet

from accounts.models import User
from core import dated
from core.hours import Period
from core.interest import simple_interest
from core.money import ZERO
from nss.models.flowbacks import FlowBack
from nss.models.obligations import Obligation, Return
from nss.rules import returning
from nss.rules.returning import Dated, Stretch


def obligations() -> QuerySet[Obligation]:
    """Leave out those that came from a return which was then withdrawn."""
    live = Obligation.objects.filter(source__withdrawn_at=None)
    return live.select_related("debtor", "creditor").prefetch_related("returns").order_by("due_date", "id")


def readable_obligations(user: User) -> QuerySet[Obligation]:
    if user.is_staff:
        return obligations()
    own = user.participant_id
    return obligations().filter(Q(debtor=own) | Q(creditor=own)) if own else Obligation.objects.none()


def readable_flow_backs(user: User) -> QuerySet[FlowBack]:
    """A flow-back is its utility's alone: staff get none."""
    own = user.participant_id
    return FlowBack.objects.filter(participant=own).order_by("-id") if own else FlowBack.objects.none()


@dataclass(frozen=True)
class Standing:
    obligation: Obligation
    today: date
    tbill_pct: Mapping[date, Decimal | None]

    @cached_property
    def returns(self) -> list[Return]:
        return [each for each in self.obligation.returns.all() if not each.withdrawn_at]

    @cached_property
    def schedule(self) -> list[Dated]:
        owed = self.obligation
        if owed.kind != Obligation.Kind.REFUND:
            return [Dated(owed.due_date, owed.amount)]
        amounts = list(map(Decimal, owed.instalments)) or returning.equal_instalments(owed.amount, len(owed.periods))
        return returning.monthly(amounts, first=Period.of(owed.due_date))

    @property
    def returned(self) -> Decimal:
        return sum((each.principal for each in self.returns), ZERO)

    @property
    def outstanding(self) -> Decimal:
        return self.obligation.amount - self.returned

    def owed_by(self, day: date) -> Decimal:
        """Return what is still to be returned of the instalments that fall due up to a day."""
        return max(ZERO, sum((each.amount for each in self.schedule if each.day <= day), ZERO) - self.returned)

    @property
    def overdue(self) -> Decimal:
        return self.owed_by(self.today - date.resolution)

    @property
    def next_due(self) -> Dated | None:
        return next((Dated(day, owed) for day, _ in self.schedule if (owed := self.owed_by(day))), None)

    @cached_property
    def stretches(self) -> list[Stretch]:
        returns = [Dated(each.returned_date, each.principal) for each in self.returns]
        late = returning.overdue_stretches(self.schedule, returns, today=self.today)
        return list(returning.at_rates(late, self.tbill_pct))

    @property
    def days_late(self) -> int:
        return sum(each.days for each in self.stretches)

    @property
    def rate_missing_date(self) -> date | None:
        return next((each.first_date for each in self.stretches if each.pct_a_year is None), None)

    @cached_property
    def interest(self) -> Decimal | None:
        """All the interest through today, or None while a rate is missing."""
        late_days = returning.interest_days(self.stretches)
        return None if late_days is None else simple_interest(late_days)

    @property
    def interest_returned(self) -> Decimal:
        return sum((each.interest for each in self.returns), ZERO)

    @property
    def interest_outstanding(self) -> Decimal | None:
        return None if self.interest is None else max(ZERO, self.interest - self.interest_returned)

    @property
    def is_open(self) -> bool:
        return bool(self.outstanding) or self.interest_outstanding != 0

    @property
    def status(self) -> tuple[str, str]:
        """A label and its tone."""
        if self.outstanding:
            return ("Overdue", "bad") if self.overdue else ("Partly returned" if self.returns else "To return", "info")
        if self.interest_outstanding != 0:
            return "Interest held" if self.interest is None else "Interest to return", "warn"
        return ("Returned late", "neutral") if self.stretches else ("Returned on time", "good")


def standings(rows: Iterable[Obligation], *, today: date) -> list[Standing]:
    if not (found := list(rows)):
        return []
    rates = dated.values_between("tbill_91_pct", min(today, *(each.due_date for each in found)), today)
    return [Standing(each, today, rates) for each in found]


def standing_of(obligation: Obligation, *, today: date) -> Standing:
    """Read afresh, so that it may be acted on."""
    return standings(Obligation.objects.filter(pk=obligation.pk).prefetch_related("returns"), today=today)[0]


def open_standings(rows: QuerySet[Obligation], *, today: date) -> list[Standing]:
    return [each for each in standings(rows.filter(is_met=False), today=today) if each.is_open]
