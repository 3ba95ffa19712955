"""Reading disputes and meetings."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet
from django.db.models.functions import Greatest

from accounts.models import Agreement, Participant, User
from accounts.selectors import agreements_in_force
from core.hours import DAY
from settlement.disputes import rules
from settlement.disputes.models import Decision, Dispute, Meeting
from settlement.models import Document, Line


def readable_disputes(user: User) -> QuerySet[Dispute]:
    disputes = Dispute.objects.select_related("participant", "line__document").order_by("-id")
    disputes = disputes.defer("line__workings", "line__document__hourly")
    return disputes if user.is_staff else disputes.filter(participant__users=user)


def standing_disputes() -> QuerySet[Dispute]:
    """Return those that bar another on the same line: all but the ones withdrawn before any decision."""
    decided = Decision.objects.filter(dispute=OuterRef("pk"), notice__isnull=False)
    return Dispute.objects.filter(~Q(state=Dispute.State.WITHDRAWN) | Exists(decided))


def disputed_document(line: Line) -> Document:
    """Return what a memo would correct: the bill that a statement's line carries, or else the line's own document."""
    carried = Document.objects.filter(entry=line.entry_id).first() if line.entry_id else None
    return carried or line.document


def readable_meetings(user: User) -> QuerySet[Meeting]:
    """The host utility is a party to its embedded customer's agreement."""
    meetings = Meeting.objects.select_related("agreement__participant")
    if user.is_staff:
        return meetings
    if user.participant_id is None:
        return meetings.none()
    own = user.participant_id
    return meetings.filter(Q(agreement__participant=own) | Q(agreement__participant__host=own))


@dataclass(frozen=True)
class NextMeeting:
    agreement: Agreement
    last_met: date | None
    due_date: date | None

    def is_near(self, today: date) -> bool:
        return self.due_date is not None and today >= self.due_date - rules.REMINDER_DAYS * DAY


def near_meetings(today: date) -> list[NextMeeting]:
    """Return those that are near or overdue, reading only the customers who have gone most of a year without one."""
    since = today + (rules.REMINDER_DAYS - 365) * DAY
    met = Meeting.objects.filter(held_date__gt=since).values("agreement__participant")
    old = Agreement.objects.filter(from_date__lte=since + DAY).values("participant")
    agreements = Agreement.objects.filter(participant__in=old).exclude(participant__in=met)
    return [each for each in _next_meetings(agreements, today) if each.is_near(today)]


def next_meetings(today: date, participant: Participant | None = None) -> list[NextMeeting]:
    """Return one for each agreement in force, soonest first, in one query."""
    agreements = Agreement.objects.filter(participant=participant) if participant else Agreement.objects.all()
    return _next_meetings(agreements, today)


def longest_unmet(today: date) -> QuerySet[Participant]:
    """Return the customers with an agreement in force, those who have gone longest without a meeting first."""
    since = Greatest(Max("agreements__meetings__held_date"), Min("agreements__from_date"))
    customers = Participant.objects.filter(pk__in=agreements_in_force(today).values("participant"))
    return customers.alias(since=since).order_by("since", "code")


def meetings_of(customers: Iterable[Participant], today: date) -> list[NextMeeting]:
    return _next_meetings(Agreement.objects.filter(participant__in=list(customers)), today)


def _next_meetings(agreements: QuerySet[Agreement], today: date) -> list[NextMeeting]:
    terms, met, in_force = defaultdict(list), defaultdict(list), []
    for each in agreements.select_related("participant").annotate(last_met=Max("meetings__held_date")):
        last_date = min(each.to_date, each.terminated_from - DAY) if each.terminated_from else each.to_date
        terms[each.participant_id].append((each.from_date, last_date))
        if each.last_met:
            met[each.participant_id].append(each.last_met)
        if each.from_date <= today <= last_date:
            in_force.append(each)
    found = []
    for each in in_force:
        last_met = max(met[each.participant_id], default=None)
        due_date = rules.meeting_due_date(terms[each.participant_id], last_met=last_met, today=today)
        found.append(NextMeeting(each, last_met, due_date))
    return sorted(found, key=lambda each: (each.due_date or date.max, each.agreement.participant.code))
