"""Obligations follow each period's surplus, and show in the menu and among the to-dos."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from django.dispatch import receiver
from django.urls import reverse

from accounts.models import Participant, User
from core import deadlines, menu
from core.areas import Area
from core.deadlines import ToDo
from core.hours import end_of_day, format_day, local_date
from core.money import ZERO, format_peso
from nss.models.obligations import Accumulation, Obligation
from nss.models.surplus import Surplus
from nss.rules.returning import distribution_due_date
from nss.selectors.obligations import obligations, open_standings, readable_obligations
from nss.services.obligations import open_period
from nss.services.surplus import surplus_recorded
from settlement.wesm.selectors.trading import is_wesm_member


def _passes_on(user: User) -> bool:
    if not user.participant or not is_wesm_member(user):
        return False
    kinds = (Participant.Kind.DISTRIBUTION_UTILITY, Participant.Kind.DEFAULT_SUPPLIER)
    return user.participant.kind in kinds or readable_obligations(user).exists()


menu.register(menu.Entry(79, "Flow-back", "obligations", _passes_on))


@receiver(surplus_recorded)
def _open_period(surplus: Surplus, now: datetime, **signal: object) -> None:
    open_period(surplus, now=now)


@deadlines.for_staff
def _to_distribute(now: datetime) -> Iterator[ToDo]:
    for each in Accumulation.objects.filter(state=Accumulation.State.TO_DISTRIBUTE):
        due_at = end_of_day(distribution_due_date(each.start_date))
        title = f"Distribute {format_peso(each.amount)} of accumulated surplus"
        yield ToDo(title, reverse("admin:accumulation", args=[each.pk]), Area.SURPLUS, due_at, each.months_label)


@deadlines.for_staff
def _late_returns(now: datetime) -> Iterator[ToDo]:
    today, url = local_date(now), reverse("admin:obligations")
    late = open_standings(obligations().filter(due_date__lt=today), today=today)
    if missing := [each.rate_missing_date for each in late if each.rate_missing_date]:
        title = f"Record the 91-day T-bill rate from {format_day(min(missing))}"
        detail = "Interest on surplus returned late is held until then"
        yield ToDo(title, "/admin/imports/new/?table=settings", Area.SURPLUS, detail=detail)
    own = (each for each in late if not each.obligation.debtor and not each.outstanding)
    if interest := sum((each.interest_outstanding or ZERO for each in own), ZERO):
        yield ToDo(f"Credit {format_peso(interest)} of interest on surplus returned late", url, Area.SURPLUS)
    if overdue := [each for each in late if each.obligation.debtor and each.overdue]:
        title = f"Follow up {format_peso(sum((each.overdue for each in overdue), ZERO))} of surplus not passed on"
        names = sorted({each.obligation.debtor_name for each in overdue})
        yield ToDo(title, url, Area.SURPLUS, detail=", ".join(names[:3]) + " and others" * (len(names) > 3))


@deadlines.for_participants
def _to_return(user: User, now: datetime) -> Iterator[ToDo]:
    if not is_wesm_member(user):
        return
    to_members: dict[date, Decimal] = defaultdict(Decimal)
    for each in open_standings(obligations().filter(debtor=user.participant_id), today=local_date(now)):
        owed, url = each.obligation, each.obligation.get_absolute_url()
        if not (due := each.next_due):
            if each.interest_outstanding:
                title = f"Return {format_peso(each.interest_outstanding)} of interest"
                yield ToDo(title, url, Area.SURPLUS, detail=f"{owed.creditor_name}; {owed.months_label}")
        elif owed.kind == Obligation.Kind.PASS_ON:
            to_members[due.day] += due.amount
        elif owed.instalments:
            yield ToDo(f"Refund {format_peso(due.amount)} to end-users", url, Area.SURPLUS, end_of_day(due.day))
        else:
            title = f"Work out the flow-back of {format_peso(owed.amount)}"
            yield ToDo(title, url, Area.SURPLUS, end_of_day(due.day), "The first instalment is due by then")
    for day, amount in to_members.items():
        title = f"Pass on {format_peso(amount)} to your indirect members"
        yield ToDo(title, reverse("obligations"), Area.SURPLUS, end_of_day(day))
