"""The Today page: what is due, what waits for approval, what is held and why, and what failed."""

from datetime import timedelta

from django.conf import settings
from django.http import HttpResponse

from core import agenda, clock
from core.approval import may_approve
from core.deadlines import recent_survey, staff_to_dos
from core.models import Approval, DutyRecord
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from operations import health
from operations.first_steps import first_steps

LOOK_AHEAD = timedelta(days=7)
MOST_UPCOMING = 8


@staff_page("today/", area=None)
def today(request: SignedInRequest) -> HttpResponse:
    user, now = request.user, clock.now()
    items = agenda.worth_showing(now + LOOK_AHEAD)
    untried = [item for item in items if item.record is None]
    records = [item.record for item in items if item.record]
    # Tasks that fail alike, such as every email while the mail server is down, take one row.
    failed = {record.title: record for record in reversed(records) if record.state == DutyRecord.State.FAILED}
    waiting = Approval.objects.filter(state=Approval.State.WAITING).select_related("prepared_by").defer("payload")
    approvals = list(waiting.order_by("prepared_at", "id"))
    survey = None if "fresh" in request.GET else recent_survey(now)
    to_dos = staff_to_dos(now, survey=survey)
    steps = first_steps() if user.is_superuser else []
    return render_staff(
        request,
        "operations/today.html",
        title="Today",
        first_steps=steps,
        steps_done=sum(step.is_done for step in steps),
        next_step=next((step for step in steps if not (step.is_done or step.waits)), None),
        to_approve=[each for each in approvals if may_approve(each, user)],
        others_to_approve=[each for each in approvals if not may_approve(each, user)],
        to_dos=[each for each in to_dos if user.can(each.area)],
        others_to_dos=[each for each in to_dos if not user.can(each.area)],
        survey=survey,
        held=[record for record in records if record.state == DutyRecord.State.HELD],
        failed=list(failed.values()),
        upcoming=[item.task for item in untried if not item.duty.routine][:MOST_UPCOMING],
        is_stalled=bool(health.overdue(untried, now=now)),
        background=health.background(),
        lacks_mail=not (settings.SENDS_MAIL or settings.DEMO),
    )
