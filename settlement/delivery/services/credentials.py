"""A participant's public keys and its passphrase, which only its company administrator sets."""

from datetime import datetime

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, Role, User
from accounts.notices import notify
from core import agenda
from core.areas import Area, Market
from core.errors import RefusedError
from core.locks import lock
from settlement.delivery.models import Package, Passphrase, PublicKey
from settlement.delivery.sealing import seal, seal_id
from settlement.delivery.selectors import active_keys

MOST_KEYS = 10
LEAST_RSA_BITS = 2048
PASSPHRASE_LENGTHS = range(16, 100)  # 7-Zip takes no more than 99 characters


def may_set(user: User, participant: Participant) -> bool:
    return user.role == Role.PARTICIPANT_ADMIN and user.acts_for(participant.pk)


def lock_credentials(participant_id: int) -> None:
    lock(f"delivery:{participant_id}")


def _begin(participant: Participant, by: User) -> None:
    if not may_set(by, participant):
        raise RefusedError("Only your company administrator can do this.")
    lock_credentials(participant.pk)


def _fingerprint(text: str) -> str:
    import asyncssh  # too slow to load in every process

    if "PRIVATE" in text.upper().partition("\n")[0] and text.startswith(("-", "PuTTY")):
        raise RefusedError("That is a private key. Make a new pair, and paste only the file that ends in .pub.")
    try:
        key = asyncssh.import_public_key(text.encode())
    except ValueError:
        raise RefusedError("That is not a public key. Paste the whole line, which begins like “ssh-ed25519”.") from None
    algorithm = key.get_algorithm()
    if algorithm == "ssh-dss" or (algorithm == "ssh-rsa" and key.pyca_key.key_size < LEAST_RSA_BITS):  # type: ignore[union-attr]
        raise RefusedError(f"That key is too weak. Use Ed25519, ECDSA, or RSA of at least {LEAST_RSA_BITS} bits.")
    return key.get_fingerprint()


@transaction.atomic
def add_key(participant: Participant, *, label: str, public_key: str, by: User, now: datetime) -> PublicKey:
    _begin(participant, by)
    fingerprint, in_use = _fingerprint(public_key.strip()), active_keys().filter(participant=participant)
    if same := in_use.filter(fingerprint=fingerprint).first():
        raise RefusedError(f"This key is registered already, as “{same}”.")
    if in_use.count() >= MOST_KEYS:
        raise RefusedError(f"You can have {MOST_KEYS} keys at a time. Revoke one first.")
    key = PublicKey.objects.create(
        participant=participant, label=label, fingerprint=fingerprint, added_by=by, added_at=now
    )
    _tell(participant, "An SFTP key was added", f"{by} added the key “{key}” ({fingerprint}).", now=now)
    return key


@transaction.atomic
def revoke_key(participant: Participant, *, key: PublicKey, by: User, now: datetime) -> None:
    """Staff can revoke one too, for a participant that reports it stolen. It stops working in open sessions as well."""
    if not by.can(Area.BILLING):
        _begin(participant, by)
    if not active_keys().filter(pk=key.pk, participant=participant).update(revoked_by=by, revoked_at=now):
        raise RefusedError("This key is not in use.")
    _tell(participant, "An SFTP key was revoked", f"{by} revoked the key “{key}” ({key.fingerprint}).", now=now)


@transaction.atomic
def set_passphrase(participant: Participant, *, passphrase: str, again: str, by: User, now: datetime) -> None:
    """Every zip on the SFTP server is under the new passphrase from now on, and any held statement follows."""
    _begin(participant, by)
    if passphrase != again:
        raise RefusedError("The two passphrases differ. Type them again.")
    if len(passphrase) not in PASSPHRASE_LENGTHS:
        raise RefusedError(f"A passphrase has {PASSPHRASE_LENGTHS[0]} to {PASSPHRASE_LENGTHS[-1]} characters.")
    if not (passphrase.isascii() and passphrase.isprintable()):
        raise RefusedError("Leave out accents and letters such as ñ: unzip programs do not agree on them.")
    values = {"sealed": seal(passphrase.encode()), "seal_id": seal_id(), "set_by": by, "set_at": now}
    Passphrase.objects.update_or_create(participant=participant, defaults=values)
    Package.objects.filter(document__participant=participant).delete()
    _tell(participant, "Your statements have a new passphrase", f"{by} set the passphrase of your zips.", now=now)
    agenda.wake(retry_held=True)


def _tell(participant: Participant, subject: str, body: str, *, now: datetime) -> None:
    notify(
        participant,
        market=next((each for each in participant.markets if each != Market.EODPS), Market.IMEM),
        kind="delivery",
        subject=subject,
        body=f"{body}\n\nIf this is not as it should be, tell your company administrator and us at once.",
        link=reverse("delivery"),
        now=now,
    )
