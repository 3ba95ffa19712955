"""The jobs that are queued or under way, as the period's and the run's pages show them."""

from typing import NamedTuple

from django.http import HttpResponse
from django.shortcuts import render
from django_htmx.http import HttpResponseClientRefresh

from core.models import DutyRecord
from core.web import SignedInRequest
from settlement.runs.models import Job, MarketPeriod
from settlement.runs.progress import Progress, under_way
from settlement.runs.services.jobs import DUTY


class Working(NamedTuple):
    """With no progress it waits for a worker."""

    kind: str
    action: str
    progress: Progress | None
    failure: DutyRecord | None = None

    @property
    def title(self) -> str:
        return f"{Job.Action(self.action).label} the {self.kind} {'statements' if self.action == 'issue' else 'run'}"


def working_on(market_period: MarketPeriod) -> list[Working]:
    """A run that prepares itself by the timetable has progress, but no job."""
    progress = {(each.kind, each.action): each for each in under_way(market_period.pk)}
    jobs = list(market_period.jobs.filter(finished_at=None).order_by("id"))
    failed = DutyRecord.objects.filter(duty=DUTY, subject__in=[job.pk for job in jobs], state=DutyRecord.State.FAILED)
    failures = {record.subject: record for record in failed}
    asked = [
        Working(job.kind, job.action, progress.pop((job.kind, job.action), None), failures.get(str(job.pk)))
        for job in jobs
    ]
    return asked + [Working(*key, each) for key, each in progress.items()]


def progress_part(request: SignedInRequest, market_period: MarketPeriod) -> HttpResponse:
    """Once all is done, the page that polls this reloads to show the result."""
    if working := working_on(market_period):
        return render(request, "runs/parts/working.html", {"working": working})
    return HttpResponseClientRefresh()
