"""Reading applications, and finding the agreements that need renewing."""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from accounts.accreditation import rules
from accounts.accreditation.models import OPEN, Application
from accounts.models import Agreement, Attachment, User
from core.workflow import subject_key


def applications_for(user: User) -> QuerySet[Application]:
    """Return a participant's own applications, and those referred to it as the host utility."""
    if user.participant_id is None:
        return Application.objects.none()
    return Application.objects.filter(Q(participant=user.participant_id) | Q(host=user.participant_id, referred=True))


def files_of(application: Application) -> QuerySet[Attachment]:
    """Whoever may read an application may read all its files."""
    return Attachment.objects.filter(subject=subject_key(application)).select_related("added_by")


def last_agreements() -> QuerySet[Agreement]:
    """Return the agreements that run their full term and have none after them."""
    later = Agreement.objects.filter(participant=OuterRef("participant"), from_date__gt=OuterRef("to_date"))
    return Agreement.objects.filter(~Exists(later), terminated_from=None)


def renewable_agreements(today: date) -> QuerySet[Agreement]:
    """Return those whose renewal may be started today and has not been."""
    under_way = Application.objects.filter(participant=OuterRef("participant"), state__in=OPEN)
    window = (today - rules.RENEWAL_WINDOW, today + rules.RENEWAL_WINDOW)
    return last_agreements().filter(~Exists(under_way), to_date__range=window).select_related("participant")


def expiring_agreements(today: date) -> QuerySet[Agreement]:
    return renewable_agreements(today).filter(to_date__range=(today, today + rules.EXPIRY_WARNING))
