"""What makes a payment gateway's message genuine, fresh and readable: see docs/payment-gateway.md."""

import hashlib
import hmac
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

MOST_BODY_BYTES = 8192
LEAST_SECRET_LENGTH = 32
FRESH_FOR = timedelta(minutes=5)
OLDEST_PAYMENT = timedelta(days=30)

# Each field, what it must match, and how to say so.
FIELDS = {
    "reference": (r"[!-~]{1,100}", "1 to 100 ASCII characters without spaces"),
    "amount": (r"(?=.*[1-9])[0-9]{1,14}(\.[0-9]{1,2})?", 'above zero, with at most two decimals, such as "1250.50"'),
    "currency": ("PHP", '"PHP"'),
    "paid_at": (r"[ -~]{1,40}", 'an ISO 8601 time with its offset, such as "2026-06-02T09:30:00+08:00"'),
    "narrative": (r"[^\x00-\x1f\x7f\ud800-\udfff]{0,500}", "at most 500 characters on one line"),
}


class Rejected(Exception):
    def __init__(self, status: int, code: str, message: str) -> None:
        super().__init__(message)
        self.status, self.code = status, code


@dataclass(frozen=True)
class Message:
    reference: str
    amount: Decimal
    paid_at: datetime
    narrative: str


def check_enabled(secrets: Sequence[str]) -> None:
    if not secrets or any(len(secret) < LEAST_SECRET_LENGTH for secret in secrets):
        message = f"The webhook is off until the operator sets secrets of at least {LEAST_SECRET_LENGTH} characters."
        raise Rejected(503, "not_configured", message)


def verify(*, secrets: Sequence[str], timestamp: str, signatures: str, body: bytes, now: datetime) -> None:
    """Any one signature made with any one secret will do, so that either side can change its secret first."""
    if not re.fullmatch(r"[0-9]{1,12}", timestamp) or not signatures:
        raise Rejected(401, "unsigned", "Send the headers Tuos-Timestamp, in Unix seconds, and Tuos-Signature.")
    signed = timestamp.encode() + b"." + body
    expected = [hmac.new(secret.encode(), signed, hashlib.sha256).hexdigest().encode() for secret in secrets]
    given = [each.strip().lower().encode(errors="replace") for each in signatures.split(",")]
    if not any(hmac.compare_digest(ours, theirs) for ours in expected for theirs in given):
        raise Rejected(
            401, "bad_signature", "The signature is not the HMAC-SHA256 of the timestamp, a dot and the body."
        )
    if abs(int(now.timestamp()) - int(timestamp)) > FRESH_FOR.total_seconds():
        message = (
            f"The timestamp is over {FRESH_FOR.seconds} s from the server's, {int(now.timestamp())}. Sign it anew."
        )
        raise Rejected(401, "stale", message)


def read_message(body: bytes, *, now: datetime) -> Message:
    """A time that is ahead of the server's by no more than the freshness window is taken as now."""
    try:
        fields = json.loads(body.decode(), object_pairs_hook=_unrepeated)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise Rejected(400, "bad_json", "The body must be one JSON object in UTF-8, with no name given twice.")
    for name, (pattern, _) in FIELDS.items():
        if not isinstance(fields.get(name), str) or not re.fullmatch(pattern, fields[name]):
            raise _bad_field(name)
    try:
        paid_at = datetime.fromisoformat(fields["paid_at"])
    except ValueError:
        raise _bad_field("paid_at") from None
    if paid_at.tzinfo is None:
        raise _bad_field("paid_at")
    if not now - OLDEST_PAYMENT <= paid_at <= now + FRESH_FOR:
        raise Rejected(422, "bad_field", f"paid_at must be within the last {OLDEST_PAYMENT.days} days.")
    return Message(fields["reference"], Decimal(fields["amount"]), min(paid_at, now), fields["narrative"])


def _bad_field(name: str) -> Rejected:
    return Rejected(422, "bad_field", f"{name} must be a string: {FIELDS[name][1]}.")


def _unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) != len(pairs):
        raise ValueError("A name is given twice.")
    return fields
