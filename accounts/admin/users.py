"""Users and their roles."""

from collections.abc import Iterable
from typing import Any

from django.contrib import admin, messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from accounts.forms import InvitationForm
from accounts.models import User
from accounts.panels import handing_over, user_actions, user_context
from accounts.services import lockout
from accounts.services.users import invite_user
from core import clock
from core.actions import attempt, offer
from core.areas import Area
from core.staff import StaffList, render_staff, require, staff_page
from core.templatetags.tuos import badge
from core.web import SignedInRequest


@admin.register(User)
class UserList(StaffList):
    area = Area.ACCESS
    menu = (10, "Users and roles")
    page = "user_access"
    lead = "Everybody who can sign in. A participant's users are invited from its page, or by its own administrator."
    buttons = (("Invite a member of staff", "admin:user_invite"),)
    list_display = ("username", "name", "role", "participant", "email", "can_sign_in")
    list_filter = ("role", "is_active")
    list_select_related = ("participant",)
    search_fields = ("username", "name", "email", "participant__code", "participant__name")

    def prepare_rows(self, rows: Iterable[Any]) -> None:
        locks = lockout.locks_by_user(rows)
        for user in rows:
            vars(user)["is_locked"] = bool(locks[user])

    @admin.display(description="Status")
    def can_sign_in(self, user: User) -> str:
        return badge("Locked", "bad") if vars(user)["is_locked"] else badge(*user.status)


@staff_page("accounts/user/<int:pk>/", area=Area.ACCESS)
def user_access(request: SignedInRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    panels = offer(request, person, user_actions(request, person))
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(request, "accounts/staff/user.html", title=str(person), panels=panels, **user_context(person))


@staff_page("accounts/user/new/", area=Area.ACCESS)
def user_invite(request: SignedInRequest) -> HttpResponse:
    require(request, Area.ACCESS)
    form = InvitationForm(request.POST or None, of_participant=False)
    if attempt(form, handing_over(request, invite_user), None, by=request.user, now=clock.now()):
        messages.success(request, "The user is invited.")
        return redirect("admin:user_access", pk=User.objects.get_by_natural_key(form.cleaned_data["username"]).pk)
    lead = "They choose their own password. Staff read every staff page, but no bid before its cut-off."
    return render_staff(
        request, "staff/form.html", title="Invite a member of staff", lead=lead, form=form, button="Invite"
    )
