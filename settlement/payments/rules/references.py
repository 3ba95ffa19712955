"""Payment references, and finding them in what a payer wrote.

A reference is an ISO 11649 creditor reference: RF, two check digits, a digit for the market, one for the purpose and
six for the participant. The check digits catch any one wrong digit and any two that changed places.
"""

import re
from typing import NamedTuple

MARKET_DIGITS = {"EODPS": "1", "IMEM": "2", "WESM": "3"}
PURPOSE_DIGITS = {"account": "1", "security": "2"}
RF_AS_DIGITS = "2715"
LEAST_QUOTED = 4

_REFERENCE = re.compile(r"RF((?:[\s.-]*\d){10})(?!\d)", re.ASCII)
_DOCUMENT = re.compile(r"(EODPS|IMEM|WESM)[\s./-]*([A-Z]{2,4})[\s./-]*(\d{4})[\s./-]*(\d{6})(?!\d)", re.ASCII)


class Target(NamedTuple):
    participant_id: int
    market: str
    purpose: str


def payment_reference(target: Target) -> str:
    body = f"{MARKET_DIGITS[target.market]}{PURPOSE_DIGITS[target.purpose]}{target.participant_id:06}"
    return f"RF{98 - int(f'{body}{RF_AS_DIGITS}00') % 97:02} {body[:4]} {body[4:]}"


def targets_in(narrative: str) -> list[Target | None]:
    """Return what each payment reference in a text stands for, and None for each that is mistyped."""
    return [_target(re.sub(r"\D", "", digits)) for digits in _REFERENCE.findall(narrative.upper())]


def _target(digits: str) -> Target | None:
    market = next((name for name, digit in MARKET_DIGITS.items() if digit == digits[2]), None)
    purpose = next((name for name, digit in PURPOSE_DIGITS.items() if digit == digits[3]), None)
    if not (market and purpose) or int(f"{digits[2:]}{RF_AS_DIGITS}{digits[:2]}") % 97 != 1:
        return None
    return Target(int(digits[4:]), market, purpose)


def document_numbers_in(narrative: str) -> set[str]:
    """Return the document numbers in a text, even where the bank has dropped their hyphens."""
    return {"-".join(parts) for parts in _DOCUMENT.findall(narrative.upper())}


def quotes(text: str, number: str) -> bool:
    """Say whether a text holds a cheque's or slip's number. One that is too short to tell from chance never counts."""
    parts = re.findall(r"[A-Z]+|[0-9]+", number.upper())
    # Banks pad and trim leading zeros, but the zeros of 000012 are all that tell it from any 12.
    patterns = [
        f"0*{part.lstrip('0').zfill(min(len(part), LEAST_QUOTED))}" if part.isdigit() else part for part in parts
    ]
    pattern = r"[\s./#-]*".join(patterns)
    # The groups of a payment reference or a document's number are not cheque numbers.
    rest = _DOCUMENT.sub(" ", _REFERENCE.sub(" ", text.upper()))
    return len("".join(parts)) >= LEAST_QUOTED and re.search(rf"(?<!\d){pattern}(?!\d)", rest) is not None
