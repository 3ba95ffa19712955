"""Forms that call a service: how every page lets its user do something."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect

from core import clock
from core.errors import RefusedError
from core.uploads import RefusedFileError
from core.web import SignedInRequest


class NoteForm(forms.Form):
    note = forms.CharField(widget=forms.Textarea(attrs={"rows": 3}), required=False, max_length=4000)


class ReasonForm(forms.Form):
    note = forms.CharField(label="Reason", widget=forms.Textarea(attrs={"rows": 3}), max_length=4000)


def attempt(form: forms.BaseForm, service: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """If the form is valid, call a service with its fields as keywords. A refusal becomes the form's error.

    Returns what the service returned (True for None), or None if it was not done.
    """
    if not form.is_valid():
        return None
    try:
        with transaction.atomic():
            result = service(*args, **kwargs, **form.cleaned_data)
    except RefusedError as refusal:
        form.add_error(None, str(refusal))
        if isinstance(refusal, RefusedFileError):
            form.faults_link = refusal.link  # type: ignore[attr-defined]
        return None
    return True if result is None else result


@dataclass(frozen=True)
class Action:
    """A button on a case's page. It calls `service(case, by=user, now=now, **fields)`."""

    name: str
    label: str
    service: Callable[..., Any]
    done: str
    form: type[forms.Form] = forms.Form
    help: str = ""
    tone: str = "primary"
    form_options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Panel:
    action: Action
    form: forms.Form


def offer(request: SignedInRequest, case: Any, actions: Sequence[Action]) -> list[Panel] | HttpResponse:
    """Carry out the posted action and return a redirect, or else return the panels for components/actions.html."""
    posted = request.POST.get("action")
    panels = []
    for action in actions:
        data: dict[str, Any] = {"data": request.POST, "files": request.FILES} if action.name == posted else {}
        form = action.form(**data, prefix=action.name, **action.form_options)
        if data:
            if attempt(form, action.service, case, by=request.user, now=clock.now()) is not None:
                messages.success(request, action.done)
                return redirect(request.get_full_path())
            case.refresh_from_db()
        panels.append(Panel(action, form))
    if posted and posted not in {action.name for action in actions}:
        messages.error(request, "That step is no longer open to you. The page now shows where things stand.")
        return redirect(request.get_full_path())
    return panels
