"""What an application's page shows, to staff, the applicant and its host utility alike."""

from dataclasses import dataclass
from typing import Any

from django.http import FileResponse, Http404

from accounts.accreditation import files
from accounts.accreditation.assessment import Assessment
from accounts.accreditation.models import OPEN, Application, State
from accounts.accreditation.selectors import files_of
from accounts.accreditation.workflow import FLOW
from core import workflow
from core.charts import Series, series_chart
from core.models import HistoryItem
from core.web import download

WAITING_FOR: dict[str, str] = {
    State.RECEIVED: "The operator checks the letter and settles the category.",
    State.GATHERING: "The applicant uploads what is missing below, and submits it for evaluation.",
    State.EVALUATING: "The operator checks the requirements and settles the Maximum Bid Allowed.",
    State.WITH_HOST: "The host utility approves or declines in its portal.",
    State.DECLINED: "The application can go on by an ERC enabling order, or be sent back and referred again.",
    State.SIGNING: "Every party signs the MOA, and the operator attaches the signed copy.",
}


@dataclass(frozen=True)
class Step:
    label: str
    status: str


def steps(application: Application) -> list[Step]:
    """An application that was rejected or withdrawn has no steps left to show."""
    labels: dict[str, str] = {
        State.RECEIVED: "Letter of intent",
        State.GATHERING: "Requirements",
        State.EVALUATING: "Evaluation",
        State.WITH_HOST: "Host utility",
        State.SIGNING: "Signing",
        State.ACCREDITED: "Accredited",
    }
    if application.renews_id:
        del labels[State.RECEIVED]
    if not application.host_id:
        del labels[State.WITH_HOST]
    state = State.WITH_HOST if application.state == State.DECLINED else application.state
    if state not in labels:
        return []
    place = list(labels).index(state)
    here = {State.DECLINED.value: "failed", State.ACCREDITED.value: "done"}.get(application.state, "current")
    return [
        Step(label, "done" if index < place else here if index == place else "")
        for index, label in enumerate(labels.values())
    ]


def page_context(application: Application, *, private: bool = False) -> dict[str, Any]:
    """Through the private link, files are fetched by that link too."""
    assessment = Assessment(application)
    attachments = [
        (each, f"{application.private_url}?file={each.token}" if private else each.get_absolute_url())
        for each in files_of(application)
    ]
    history = list(workflow.history(application))
    return {
        "application": application,
        "assessment": assessment,
        "working": assessment.working,
        "steps": steps(application),
        "waiting_for": WAITING_FOR.get(application.state),
        "is_open": application.state in OPEN,
        "files": attachments,
        "moa_url": next((url for each, url in attachments if each.pk == application.moa_id), None),
        "chart": _typical_day_chart(assessment),
        "history": history,
        "last_note": history[-1].note,
        "objection": _objection(application, history),
    }


def _objection(application: Application, history: list[HistoryItem]) -> HistoryItem | None:
    """Return why the application was sent back or declined, while that still stands."""
    done = {FLOW.moves[name].done for name in ("send_back", "decline") if FLOW.moves[name].target == application.state}
    return next((item for item in reversed(history) if item.action in done), None)


def _typical_day_chart(assessment: Assessment) -> str:
    hours = assessment.submitted_day
    if not hours:
        return ""
    series = [Series("Native load", [each.kw for each in hours], kind="step")]
    if any(each.self_generation_kw is not None for each in hours):
        series.append(Series("Self-generation", [each.self_generation_kw for each in hours], kind="step"))
    return series_chart(title="Typical day", labels=[str(each.hour) for each in hours], series=series, unit="kW")


def blank_sheet(application: Application, name: str) -> FileResponse:
    if name not in ("history", "typical-day"):
        raise Http404("There is no such sheet.")
    return download(f"{name}.csv", files.blank_sheet(application, name))
