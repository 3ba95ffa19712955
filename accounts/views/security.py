"""Where a user looks after its own second factor. Every change takes its password."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from accounts.models import Guess, User
from accounts.services import lockout, second_factor
from accounts.views.door import CodeForm, key_context, recovery_codes_page
from core import clock
from core.actions import attempt
from core.errors import RefusedError
from core.web import SignedInRequest

NEW_KEY = "new_sealed_key"


def confirm_password(user: User, password: str) -> None:
    """Guesses are counted here too, or an unattended session could be used to find the password."""
    try:
        is_right = lockout.guarded(
            lambda: user.check_password(password),
            username=user.username,
            secret=Guess.Secret.CONFIRMATION,
            now=clock.now(),
        )
    except RefusedError as refusal:
        raise forms.ValidationError(str(refusal)) from None
    if not is_right:
        raise forms.ValidationError("That is not your password.")


class PasswordForm(forms.Form):
    password = forms.CharField(
        label="Your password", strip=False, widget=forms.PasswordInput(attrs={"autocomplete": "current-password"})
    )

    def __init__(self, data: Any, *, user: User) -> None:
        super().__init__(data)
        self.user = user

    def clean(self) -> None:
        if "password" in self.cleaned_data:
            confirm_password(self.user, self.cleaned_data.pop("password"))


class DeviceForm(PasswordForm, CodeForm):
    pass


@sensitive_post_parameters()
@never_cache
@login_required
def security(request: SignedInRequest) -> HttpResponse:
    user, now = request.user, clock.now()
    form = PasswordForm(request.POST or None, user=user)
    if request.POST.get("action") == "turn_off":
        if attempt(form, second_factor.turn_off, user, now=now):
            messages.success(request, "Your second factor is off. Your password alone now signs you in.")
            return redirect("security")
    elif codes := attempt(form, second_factor.renew_recovery_codes, user, now=now):
        return recovery_codes_page(request, codes, to=reverse("security"))
    context = {"authenticator": second_factor.authenticator_of(user), "is_required": second_factor.is_required(user)}
    return render(request, "registration/security.html", {"form": form, **context})


@sensitive_post_parameters()
@never_cache
@login_required
def new_device(request: SignedInRequest) -> HttpResponse:
    """The old device goes on working until the new one has shown a code."""
    if NEW_KEY not in request.session:
        request.session[NEW_KEY] = second_factor.new_sealed_key()
    user, sealed_key = request.user, request.session[NEW_KEY]
    form = DeviceForm(request.POST or None, user=user)
    if codes := attempt(form, second_factor.enrol, user, sealed_key=sealed_key, now=clock.now()):
        del request.session[NEW_KEY]
        update_session_auth_hash(request, user)
        return recovery_codes_page(request, codes, to=reverse("security"))
    return render(request, "registration/set_up.html", {"form": form, **key_context(user, sealed_key)})
