"""Warning that an agreement is running out, and reminding whoever an application is waiting for."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.db.models import CharField, Value
from django.db.models.functions import Concat
from django.urls import reverse

from accounts.accreditation import rules
from accounts.accreditation.models import Application, State
from accounts.accreditation.selectors import last_agreements
from accounts.accreditation.services.telling import due_day, tell_applicant, tell_host
from accounts.notices import notify
from core import workflow
from core.agenda import Duty, Task, register, undone
from core.hours import at, format_day, local_date

AWAITED: dict[str, str] = {
    State.GATHERING: "the requirements",
    State.WITH_HOST: "the host utility's answer",
    State.SIGNING: "the signed MOA",
}


def _expiring(until: datetime) -> Iterator[Task]:
    """The subject holds the last day, so that an agreement which is extended is warned of again."""
    agreements = last_agreements().filter(to_date__lte=local_date(until) + rules.EXPIRY_WARNING)
    keyed = agreements.annotate(key=Concat("pk", Value(":"), "to_date", output_field=CharField()))
    for agreement in undone("warn_of_expiry", keyed, subject="key").select_related("participant"):
        warning_date = max(agreement.to_date - rules.EXPIRY_WARNING, agreement.from_date)
        yield Task(f"{agreement.pk}:{agreement.to_date}", at(warning_date), f"Warn of the expiry of the {agreement}")


def _warn(subject: str, now: datetime) -> None:
    pk, to_date = subject.split(":")
    agreement = last_agreements().filter(pk=int(pk), to_date=date.fromisoformat(to_date)).first()
    if agreement is None or agreement.to_date < local_date(now):
        return
    last_day = format_day(agreement.to_date)
    notify(
        agreement.participant,
        kind="expiry",
        subject=f"Your Memorandum of Agreement ends on {last_day}",
        body=(
            f"No bid for delivery after {last_day} will be accepted until a new MOA is signed. Start or follow the "
            "renewal on your Company page. Your generating sets need not be tested again."
        ),
        clause="E-ODPS IRR 2a",
        link=reverse("company"),
        now=now,
    )
    workflow.record(agreement, "Expiry warning sent", by=None, now=now)


def _overdue(until: datetime) -> Iterator[Task]:
    for application in Application.objects.filter(state__in=AWAITED, due_at__lt=until):
        if application.due_at:
            title = f"Send a reminder about {application.number}"
            yield Task(_reminder_key(application), application.due_at + timedelta.resolution, title)


def _reminder_key(application: Application) -> str:
    return f"{application.pk}:{application.state}:{due_day(application)}"


def _remind(subject: str, now: datetime) -> None:
    application = Application.objects.select_for_update().get(pk=subject.partition(":")[0])
    if _reminder_key(application) != subject:
        return
    body = f"We expected {AWAITED[application.state]} by {due_day(application)}. The application is waiting."
    if application.state != State.WITH_HOST:
        tell_applicant(application, "Reminder", body, now=now)
    if application.state != State.GATHERING:
        tell_host(application, "Reminder", body, now=now)
    workflow.record(application, "Reminder sent", by=None, now=now)


register(Duty("warn_of_expiry", _expiring, _warn, rank=80, routine=True))
register(Duty("remind_of_application", _overdue, _remind, rank=80, routine=True))
