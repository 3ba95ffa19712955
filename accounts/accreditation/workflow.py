"""An application's states, who moves it between them, and how long each may take."""

from datetime import datetime

from accounts.accreditation.models import OPEN, Application, State
from accounts.models import User
from core.areas import Area
from core.hours import DAY, end_of_day, local_date
from core.workflow import Move, Workflow, either, officer, own_participant

# The IRR sets no time limits for accreditation. These are targets, in calendar days: nothing lapses by itself.
DAYS_ALLOWED: dict[str, int] = {
    State.RECEIVED: 5,
    State.GATHERING: 30,
    State.EVALUATING: 15,
    State.WITH_HOST: 15,
    State.DECLINED: 30,
    State.SIGNING: 30,
    State.ACCREDITED: 2,
}


def host_utility(user: User, application: Application) -> bool:
    return user.acts_for(application.host_id)


STAFF = officer(Area.PARTICIPANTS)
APPLICANT = either(STAFF, own_participant)
AFTER_GATHERING = (State.EVALUATING, State.WITH_HOST, State.DECLINED, State.SIGNING)

FLOW = Workflow(
    accept=Move([State.RECEIVED], State.GATHERING, STAFF, "Letter of intent accepted"),
    recategorise=Move([State.GATHERING], None, STAFF, "Category changed"),
    history=Move([State.GATHERING], None, APPLICANT, "Monthly history received"),
    profile=Move([State.GATHERING], None, APPLICANT, "Typical day received"),
    contract=Move([State.GATHERING], None, APPLICANT, "Contract received"),
    submit=Move([State.GATHERING], State.EVALUATING, APPLICANT, "Requirements received for evaluation"),
    test=Move([State.GATHERING, State.EVALUATING], None, STAFF, "Capability test recorded"),
    refer=Move([State.EVALUATING], State.WITH_HOST, STAFF, "Qualified, and referred to the host utility"),
    qualify=Move([State.EVALUATING], State.SIGNING, STAFF, "Qualified"),
    approve=Move([State.WITH_HOST], State.SIGNING, host_utility, "Approved by the host utility"),
    decline=Move([State.WITH_HOST], State.DECLINED, host_utility, "Declined by the host utility"),
    order=Move([State.WITH_HOST, State.DECLINED], State.SIGNING, STAFF, "ERC enabling order recorded"),
    sign=Move([State.SIGNING], State.ACCREDITED, STAFF, "Signed MOA attached: accredited"),
    invite=Move([State.ACCREDITED], None, STAFF, "First administrator invited"),
    document=Move(OPEN, None, APPLICANT, "Document received"),
    send_back=Move(AFTER_GATHERING, State.GATHERING, STAFF, "Sent back for changes"),
    reject=Move(OPEN, State.REJECTED, STAFF, "Rejected"),
    withdraw=Move(OPEN, State.WITHDRAWN, APPLICANT, "Withdrawn by the applicant"),
)


def deadline(application: Application, *, now: datetime) -> datetime | None:
    """Return when the state that it enters now is due to end. A renewal is due before the old agreement runs out."""
    if application.state not in DAYS_ALLOWED:
        return None
    today = local_date(now)
    due_date = today + DAYS_ALLOWED[application.state] * DAY
    if application.renews and application.renews.to_date >= today:
        due_date = min(due_date, application.renews.to_date)
    return end_of_day(due_date)


def move(application: Application, name: str, *, by: User | None, now: datetime, note: str = "") -> None:
    FLOW.move(application, name, by=by, now=now, note=note)
    if FLOW.moves[name].target:
        application.due_at = deadline(application, now=now)
        application.save(update_fields=["due_at"])
