"""Secrets that must be read back. They are encrypted under SECRET_KEY, which is kept outside the database."""

from base64 import urlsafe_b64encode

from cryptography.fernet import Fernet
from django.utils.crypto import salted_hmac


def _derived(purpose: str) -> bytes:
    return salted_hmac("settlement.delivery", purpose, algorithm="sha256").digest()


def seal_id() -> str:
    """Name the present SECRET_KEY, so that what was sealed under another is known to be lost."""
    return _derived("id").hex()[:16]


def seal(secret: bytes) -> str:
    return Fernet(urlsafe_b64encode(_derived("key"))).encrypt(secret).decode()


def unseal(sealed: str) -> bytes:
    return Fernet(urlsafe_b64encode(_derived("key"))).decrypt(sealed)
