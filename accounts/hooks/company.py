"""The Company page's place in the portal's menu, and the users who wait there to be vouched for."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from accounts.access import is_participant
from accounts.models import User
from core import deadlines, menu
from core.areas import Area

menu.register(menu.Entry(120, "Company", "company", is_participant))


@deadlines.for_participants
def users_to_vouch_for(user: User, now: datetime) -> Iterator[deadlines.ToDo]:
    for each in User.objects.filter(participant=user.participant_id, awaits_vouching=True, is_active=True):
        if each.has_usable_password() and user.may_vouch_for(each):
            url, detail = reverse("company_user", args=[each.username]), "The operator let this user in."
            yield deadlines.ToDo(f"Vouch for {each}, if you know them", url, Area.ACCESS, detail=detail)
