"""Signing in, and choosing, changing and resetting a password."""

from typing import Any, cast

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm, SetPasswordForm
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from accounts import browsers
from accounts.models import Guess, User
from accounts.services import lockout, passwords
from accounts.views.door import admit
from accounts.views.security import confirm_password
from core import clock
from core.actions import attempt
from core.errors import RefusedError


def landing_url(user: Any) -> str:
    return reverse("admin:index" if user.is_staff else "home")


class SignInForm(AuthenticationForm):
    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        username = self.cleaned_data["username"]
        browser = browsers.known_as(cast(HttpRequest, self.request), username)
        try:
            is_right = lockout.guarded(
                self._is_right, username=username, secret=Guess.Secret.PASSWORD, browser=browser, now=clock.now()
            )
        except RefusedError as refusal:
            raise forms.ValidationError(str(refusal)) from None
        if not is_right:
            raise forms.ValidationError("The username or the password is wrong.")
        return self.cleaned_data

    def _is_right(self) -> bool:
        try:
            super().clean()
        except forms.ValidationError:
            return False
        return True


class SignIn(auth.LoginView):
    form_class = SignInForm

    def form_valid(self, form: Any) -> HttpResponse:
        user = form.get_user()
        return admit(self.request, user, to=self.get_redirect_url() or landing_url(user))


class ChangePasswordForm(PasswordChangeForm):
    def clean_old_password(self) -> str:
        password: str = self.cleaned_data["old_password"]
        confirm_password(self.user, password)
        return password


class ChangePassword(auth.PasswordChangeView):
    form_class = ChangePasswordForm
    template_name = "registration/change_password.html"

    def get_success_url(self) -> str:
        return landing_url(self.request.user)

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        passwords.password_changed(cast(User, self.request.user), now=clock.now())
        messages.success(self.request, "Your password is changed, and your other sessions are signed out.")
        return browsers.remember(super().form_valid(form), form.user)


class ResetForm(forms.Form):
    email = forms.EmailField(max_length=254, widget=forms.EmailInput(attrs={"autocomplete": "email"}))


@never_cache
def reset_password(request: HttpRequest) -> HttpResponse:
    form = ResetForm(request.POST or None)
    if settings.SENDS_MAIL and attempt(form, passwords.request_reset, now=clock.now()):
        messages.success(request, "If a user has that address, a link is on its way. It works for two hours.")
        return redirect("login")
    return render(request, "registration/reset_password.html", {"form": form, "sends_mail": settings.SENDS_MAIL})


@sensitive_post_parameters()
@never_cache
def choose_password(request: HttpRequest, secret: str) -> HttpResponse:
    now = clock.now()
    link = passwords.live_links(secret, now=now).first()
    if link is None:
        return render(request, "registration/choose_password.html", status=404)
    form = SetPasswordForm(link.user, request.POST or None)
    if form.is_valid():
        try:
            user = passwords.choose_password(secret=secret, password=form.cleaned_data["new_password1"], now=now)
        except RefusedError as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, f"Your password is set. Next time, sign in as {user.username}.")
            return admit(request, user, to=landing_url(user))
    return render(request, "registration/choose_password.html", {"form": form, "person": link.user})
