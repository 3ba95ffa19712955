"""A participant's keys, passphrase and log."""

from typing import Any
from urllib.parse import urlsplit

from django import forms
from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.debug import sensitive_post_parameters

from accounts.access import company_of, portal_page
from accounts.models import Participant
from core import clock
from core.actions import Action, offer
from core.web import SignedInRequest, paginate
from settlement.delivery.models import PublicKey, Server
from settlement.delivery.selectors import active_keys, gets_deliveries, is_running, log_for, passphrases, why_by_email
from settlement.delivery.services import credentials
from settlement.delivery.sftp.tree import MOST_UPLOAD_MB, may_declare


class KeyForm(forms.Form):
    label = forms.CharField(label="Name", max_length=100, help_text="Whose it is, or the machine that uses it.")
    public_key = forms.CharField(
        max_length=8000,
        widget=forms.Textarea(attrs={"rows": 4, "spellcheck": "false"}),
        help_text="Make a pair with “ssh-keygen -t ed25519”, and paste the file that ends in .pub.",
    )


class PassphraseForm(forms.Form):
    passphrase = forms.CharField(
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        help_text="At least 16 characters, such as five unrelated words. It is never shown again.",
    )
    again = forms.CharField(
        label="Passphrase again", strip=False, widget=forms.PasswordInput(attrs={"autocomplete": "new-password"})
    )


class RevokeForm(forms.Form):
    def __init__(self, *, keys: QuerySet[PublicKey], **options: Any) -> None:
        super().__init__(**options)
        self.fields["key"] = forms.ModelChoiceField(keys, to_field_name="token")


SET_PASSPHRASE = Action(
    "set_passphrase",
    "Set the passphrase",
    credentials.set_passphrase,
    "The passphrase is set. Keep it safe: nobody can look it up for you.",
    PassphraseForm,
    help="It opens every zip on the SFTP server, and those emailed from now on.",
)
ADD_KEY = Action("add_key", "Register a key", credentials.add_key, "The key is registered.", KeyForm)


def revoking(participant: Participant) -> list[Action]:
    keys = active_keys().filter(participant=participant)
    done, options = "The key is revoked.", {"keys": keys}
    action = Action("revoke_key", "Revoke a key", credentials.revoke_key, done, RevokeForm, "", "danger", options)
    return [action] if keys.exists() else []


def server_facts() -> dict[str, Any]:
    server = Server.objects.first()
    host = urlsplit(settings.BASE_URL).hostname
    return {"server": server, "is_running": is_running(server, now=clock.now()), "host": host}


def standing(participant: Participant) -> dict[str, Any]:
    """Return how a participant's statements go now."""
    return {
        "participant": participant,
        "passphrase": passphrases().filter(participant=participant).defer("sealed").first(),
        "why_by_email": why_by_email(participant, now=clock.now()),
    }


def delivery_context(request: SignedInRequest, participant: Participant) -> dict[str, Any]:
    keys = participant.public_keys.select_related("added_by", "revoked_by").order_by("-revoked_at", "-id")
    return {
        **standing(participant),
        **server_facts(),
        "keys": keys,
        "may_declare": may_declare(participant),
        "most_upload_mb": MOST_UPLOAD_MB,
        "page": paginate(request, log_for(request.user).filter(participant=participant)),
    }


@sensitive_post_parameters()
@portal_page(lambda user: gets_deliveries(user.participant))
def delivery(request: SignedInRequest) -> HttpResponse:
    company = company_of(request)
    may_set = credentials.may_set(request.user, company)
    panels = offer(request, company, [SET_PASSPHRASE, ADD_KEY, *revoking(company)] if may_set else [])
    if isinstance(panels, HttpResponse):
        return panels
    return render(request, "delivery/delivery.html", delivery_context(request, company) | {"panels": panels})
