"""A participant that is ready for delivery, and a way to open what it gets."""

import io

import asyncssh
import pyzipper

from accounts.models import Role
from settlement.delivery.services import credentials
from tests.support.market import make_user
from tests.support.payouts import ISSUED

PASSPHRASE = "five plain words are enough"


def administrator_of(company):
    return company.users.first() or make_user(company.code.lower(), Role.PARTICIPANT_ADMIN, participant=company)


def set_passphrase(company, passphrase=PASSPHRASE, *, now=ISSUED):
    credentials.set_passphrase(company, passphrase=passphrase, again=passphrase, by=administrator_of(company), now=now)


def register_key(company):
    """Return the private key and its registration."""
    private = asyncssh.generate_private_key("ssh-ed25519")
    public_key = private.export_public_key().decode()
    by = administrator_of(company)
    return private, credentials.add_key(company, label="Back office", public_key=public_key, by=by, now=ISSUED)


def unzip(content, passphrase=PASSPHRASE):
    with pyzipper.AESZipFile(io.BytesIO(content)) as archive:
        archive.setpassword(passphrase.encode())
        assert {member.wz_aes_strength for member in archive.infolist()} == {3}  # AES-256
        return {name: archive.read(name) for name in archive.namelist()}
