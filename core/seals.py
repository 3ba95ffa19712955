"""The code on an issued PDF: 100 random bits, in an alphabet that survives being read aloud or typed from paper."""

import re
import secrets

ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
LENGTH = 20
LOOKALIKES = str.maketrans("OIL", "011")


def new_code() -> str:
    return _grouped("".join(secrets.choice(ALPHABET) for _ in range(LENGTH)))


def read_code(typed: str) -> str | None:
    """Return a code as it is printed, whatever its case and spacing, or None if it cannot be one."""
    bare = re.sub(r"[\W_]", "", typed).upper().translate(LOOKALIKES)
    return _grouped(bare) if len(bare) == LENGTH and set(bare) <= set(ALPHABET) else None


def _grouped(bare: str) -> str:
    return "-".join(bare[start : start + 4] for start in range(0, LENGTH, 4))
