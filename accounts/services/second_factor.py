"""The second factor: codes from an authenticator app (RFC 6238), and recovery codes for when it is lost.

Codes go by the real clock, as the user's phone does. `now`, which the demo moves, only dates the history.
"""

import re
import secrets
from base64 import b32decode, b32encode, urlsafe_b64encode
from datetime import datetime

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.db import transaction
from django.utils.crypto import salted_hmac
from django_otp.oath import TOTP

from accounts.models import Authenticator, RecoveryCode, User
from core import workflow
from core.errors import RefusedError
from core.models.files import digest
from core.outbox import queue_mail

KEY_BYTES = 20
RECOVERY_CODES = 10
RECOVERY_CODE_BYTES = 10  # 80 bits, too many to search for behind a plain digest
MISREAD = str.maketrans("018", "OIB")  # base 32 has none of these digits


def is_required(user: User) -> bool:
    return user.is_staff and not settings.DEMO


def authenticator_of(user: User) -> Authenticator | None:
    return Authenticator.objects.filter(user=user).first()


def new_sealed_key() -> str:
    return _cipher().encrypt(b32encode(secrets.token_bytes(KEY_BYTES))).decode()


def unseal(sealed_key: str) -> str:
    """Return a key in base 32, as an app takes it."""
    return _cipher().decrypt(sealed_key).decode()


@transaction.atomic
def enrol(user: User, *, sealed_key: str, code: str, now: datetime) -> list[str]:
    """Make this key the user's, in place of any other, and end its sessions. Returns its new recovery codes."""
    step = _step_of(_tidy(code), sealed_key, after=-1)
    if step is None:
        raise RefusedError("That code does not fit this key. Check the time on your phone, and type the newest code.")
    user.end_sessions()
    replaced, _ = Authenticator.objects.filter(user=user).delete()
    authenticator = Authenticator.objects.create(user=user, sealed_key=sealed_key, last_step=step, added_at=now)
    _tell(user, "Second factor moved to a new device" if replaced else "Second factor set up", now=now)
    return _new_recovery_codes(authenticator)


@transaction.atomic
def verify(user: User, *, code: str, now: datetime) -> bool:
    """Spend a code from the app, or a recovery code."""
    authenticator = Authenticator.objects.select_for_update().filter(user=user).first()
    if authenticator is None:
        return False
    code = _tidy(code)
    if (step := _step_of(code, authenticator.sealed_key, after=authenticator.last_step)) is not None:
        authenticator.last_step = step
        authenticator.save(update_fields=["last_step"])
        return True
    spent, _ = authenticator.recovery_codes.filter(sha256=digest(code.translate(MISREAD).encode())).delete()
    if spent:
        _tell(user, "Recovery code used", note=f"{authenticator.recovery_codes.count()} left.", now=now)
    else:
        workflow.record(user, "Wrong second-factor code", by=None, now=now)
    return bool(spent)


@transaction.atomic
def renew_recovery_codes(user: User, *, now: datetime) -> list[str]:
    authenticator = Authenticator.objects.select_for_update().filter(user=user).first()
    if authenticator is None:
        raise RefusedError("Set up a second factor first.")
    _tell(user, "Recovery codes renewed", now=now)
    return _new_recovery_codes(authenticator)


@transaction.atomic
def turn_off(user: User, *, now: datetime) -> None:
    if is_required(user):
        raise RefusedError("Staff must have a second factor.")
    Authenticator.objects.filter(user=user).delete()
    _tell(user, "Second factor turned off", now=now)


def remove(user: User) -> None:
    """Forget a lost device, and end the sessions that whoever has it may hold."""
    user.end_sessions()
    Authenticator.objects.filter(user=user).delete()


def _cipher() -> Fernet:
    return Fernet(urlsafe_b64encode(salted_hmac("accounts.second_factor", "key", algorithm="sha256").digest()))


def _tidy(code: str) -> str:
    return re.sub(r"[\s-]", "", code).upper()


def _step_of(code: str, sealed_key: str, *, after: int) -> int | None:
    """Return the time step of a right code. One step either way allows for a phone's clock and a slow typist."""
    if not re.fullmatch(r"[0-9]{6}", code):
        return None
    try:
        totp = TOTP(b32decode(unseal(sealed_key)))
    except InvalidToken:  # SECRET_KEY has changed, and only recovery codes still work
        return None
    totp.time = totp.time  # held still, so that the step returned is the step checked
    return int(totp.t()) if totp.verify(int(code), tolerance=1, min_t=after + 1) else None


def _new_recovery_codes(authenticator: Authenticator) -> list[str]:
    codes = [b32encode(secrets.token_bytes(RECOVERY_CODE_BYTES)).decode() for _ in range(RECOVERY_CODES)]
    authenticator.recovery_codes.all().delete()
    RecoveryCode.objects.bulk_create(
        RecoveryCode(authenticator=authenticator, sha256=digest(code.encode())) for code in codes
    )
    return ["-".join(re.findall("....", code)) for code in codes]


def _tell(user: User, done: str, *, note: str = "", now: datetime) -> None:
    workflow.record(user, done, by=user, now=now, note=note)
    paragraphs = [
        f"To {user}",
        f"{done}, for your username {user.username}. {note}".strip(),
        "If it was not you, change your password and tell your administrator at once.",
    ]
    queue_mail(recipients=[user.email], subject=f"Tuos: {done}", body="\n\n".join(paragraphs), now=now)
