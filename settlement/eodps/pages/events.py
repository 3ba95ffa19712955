"""An event's page, which its customer and staff share."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.http import HttpResponse

from accounts.attachments import MessageForm, attachments_of
from accounts.models import User
from core import clock
from core.actions import Action, NoteForm, ReasonForm, offer
from core.web import SignedInRequest
from core.workflow import history
from settlement.eodps.forms import CostForm, ResumptionForm, TimesForm
from settlement.eodps.models import Event
from settlement.eodps.selectors.events import still_open_with
from settlement.eodps.services import events as services
from settlement.eodps.services.event_bills import billed_days


def event_page(request: SignedInRequest, event: Event) -> dict[str, Any] | HttpResponse:
    """Carry out a posted step and redirect, or return the context of events/case.html."""
    user, now = request.user, clock.now()
    actions = [each for each in _actions(event, user, now) if services.EVENT.allows(event, each.name, user)]
    panels = offer(request, event, actions)
    if isinstance(panels, HttpResponse):
        return panels
    return {
        "event": event,
        "panels": panels,
        "billed_days": billed_days(event, now=now),
        "attachments": attachments_of(event, user, now=now),
        "history": history(event),
    }


def _actions(event: Event, user: User, now: datetime) -> Iterator[Action]:
    rechecked = "Days already billed are corrected by memo."
    if event.is_supply_failure:
        costed = {"event": event}
        yield Action("accept", "Accept", services.accept, "Accepted.", CostForm, rechecked, form_options=costed)
        label = "Change the alternative cost" if event.cost_basis else "Enter the alternative cost"
        yield Action("cost", label, services.enter_cost, "Cost entered.", CostForm, rechecked, form_options=costed)
    else:
        yield Action("accept", "Accept", services.accept, "Accepted.", NoteForm, rechecked)
    if services.may_be_advised(event, now=now):
        yield Action("advise", "Advise to self-generate", services.advise_to_self_generate, "Advice sent.", NoteForm)
    if event.is_open:
        others = {"others": still_open_with(event).count() if user.is_staff else 0}
        done = "Resumption recorded."
        yield Action("resume", "Record resumption", services.resume, done, ResumptionForm, form_options=others)
    yield Action("write", "Send a message or files", services.write, "Sent.", MessageForm)
    times = {"initial": {"starts_at": event.starts_at, "ends_at": event.ends_at}}
    yield Action("retime", "Correct the times", services.correct_times, "Corrected.", TimesForm, form_options=times)
    yield Action("reject", "Reject", services.reject, "Rejected.", ReasonForm, tone="danger")
    yield Action("withdraw", "Withdraw the notice", services.withdraw, "Withdrawn.", NoteForm, tone="danger")
