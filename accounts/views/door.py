"""The one way into a session. After the password, nobody is signed in until any second factor is given or set up."""

import re
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import quote, urlencode

import segno
from django import forms
from django.contrib import messages
from django.contrib.auth import login, logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.safestring import mark_safe
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from accounts import browsers
from accounts.models import Guess, RecoveryCode, User
from accounts.services import lockout, second_factor
from core import clock
from core.actions import attempt
from core.errors import RefusedError
from core.models import Operator

WAITING = "at_the_door"
PATIENCE = timedelta(minutes=15)
FEW_RECOVERY_CODES = 3


class CodeForm(forms.Form):
    code = forms.CharField(
        max_length=40, widget=forms.TextInput(attrs={"autocomplete": "one-time-code", "autofocus": True})
    )


def admit(request: HttpRequest, user: User, *, to: str) -> HttpResponse:
    """Take a user who has shown its password to its second factor, or with none to give, in."""
    has_authenticator = second_factor.authenticator_of(user) is not None
    if not (has_authenticator or second_factor.is_required(user)):
        _enter(request, user)
        return browsers.remember(redirect(to), user)
    if request.user.is_authenticated:
        logout(request)
    request.session.cycle_key()
    request.session[WAITING] = {
        "user": user.pk,
        "hash": user.get_session_auth_hash(),
        "until": (timezone.now() + PATIENCE).isoformat(),
        "to": to,
        "sealed_key": "" if has_authenticator else second_factor.new_sealed_key(),
    }
    return redirect("second_factor")


@sensitive_post_parameters()
@never_cache
def second_step(request: HttpRequest) -> HttpResponse:
    waiting = request.session.get(WAITING)
    user = User.objects.filter(pk=waiting["user"], is_active=True).first() if waiting else None
    # The hash changes with the password and with the second factor, so neither can be outrun.
    if not (
        user
        and waiting
        and waiting["hash"] == user.get_session_auth_hash()
        and timezone.now() <= datetime.fromisoformat(waiting["until"])
    ):
        if request.user.is_authenticated:
            return redirect("home")
        messages.info(request, "That sign-in has lapsed. Give your password again.")
        return redirect("login")
    form = CodeForm(request.POST or None)
    if waiting["sealed_key"]:
        return _set_up(request, user, form, sealed_key=waiting["sealed_key"], to=waiting["to"])
    if form.is_valid() and _is_right(request, user, form):
        _enter(request, user)
        if (left := RecoveryCode.objects.filter(authenticator__user=user).count()) <= FEW_RECOVERY_CODES:
            messages.warning(request, f"Recovery codes left: {left}. Renew them under Sign-in security.")
        return browsers.remember(redirect(waiting["to"]), user)
    return render(request, "registration/code.html", {"form": form, "person": user})


def _is_right(request: HttpRequest, user: User, form: CodeForm) -> bool:
    now = clock.now()
    try:
        if lockout.guarded(
            lambda: second_factor.verify(user, code=form.cleaned_data["code"], now=now),
            username=user.username,
            secret=Guess.Secret.CODE,
            browser=browsers.known_as(request, user.username),
            now=now,
        ):
            return True
        form.add_error(None, "That code is wrong, or has been used. Wait for your app's next one.")
    except RefusedError as refusal:
        form.add_error(None, str(refusal))
    return False


def _set_up(request: HttpRequest, user: User, form: CodeForm, *, sealed_key: str, to: str) -> HttpResponse:
    if codes := attempt(form, second_factor.enrol, user, sealed_key=sealed_key, now=clock.now()):
        _enter(request, user)
        return browsers.remember(recovery_codes_page(request, codes, to=to), user)
    return render(request, "registration/set_up.html", {"form": form, **key_context(user, sealed_key)})


def _enter(request: HttpRequest, user: User) -> None:
    request.session.pop(WAITING, None)
    login(request, user)


def recovery_codes_page(request: HttpRequest, codes: list[str], *, to: str) -> HttpResponse:
    return render(request, "registration/recovery_codes.html", {"codes": codes, "to": to})


def key_context(user: User, sealed_key: str) -> dict[str, Any]:
    """Return a new key as a QR code and as text."""
    key, issuer = second_factor.unseal(sealed_key), f"Tuos {Operator.current().name[:40]}".replace(":", " ").strip()
    query = urlencode({"secret": key, "issuer": issuer}, quote_via=quote)
    code = segno.make(f"otpauth://totp/{quote(issuer, safe='')}:{quote(user.username)}?{query}", error="m")
    picture = code.svg_inline(omitsize=True, light="#fff", svgclass=None, lineclass=None)
    qr_code = mark_safe(picture)  # noqa: S308 - a path of segno's, with nobody's text in it
    return {"qr_code": qr_code, "key": " ".join(re.findall("....", key)), "person": user}
