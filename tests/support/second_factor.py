"""Playing a user's authenticator app."""

from base64 import b32decode

from django_otp.oath import totp

from accounts.models import Authenticator
from accounts.services import second_factor
from tests.support.market import START


def give_authenticator(user):
    """Returns its key."""
    sealed_key = second_factor.new_sealed_key()
    Authenticator.objects.create(user=user, sealed_key=sealed_key, last_step=0, added_at=START)
    return second_factor.unseal(sealed_key)


def code_of(key, *, steps_on=0):
    return f"{totp(b32decode(key.replace(' ', '')), drift=steps_on):06d}"
