"""Setting where a participant is paid, which takes two officers."""

import re
from datetime import datetime

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, User
from accounts.notices import notify
from core.approval import request_approval
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.locks import lock
from core.models import Approval
from prudential.models.payouts import BankAccount
from prudential.selectors.payouts import ACCOUNT_CHANGE, bank_account_of, waiting_account_change

ACCOUNT_NUMBER = re.compile(r"[0-9A-Z]{6,34}")


@transaction.atomic
def propose_account(
    participant: Participant, *, bank: str, account_name: str, account_number: str, note: str, by: User, now: datetime
) -> Approval:
    """`note` says how the account was shown to be the participant's own."""
    require_area(by, Area.COLLECTIONS)
    number = re.sub(r"[\s-]", "", account_number).upper()
    if not ACCOUNT_NUMBER.fullmatch(number):
        raise RefusedError("An account number has 6 to 34 digits or letters, apart from spaces and hyphens.")
    lock(f"bank-account:{participant.pk}")
    if waiting_account_change(participant):
        raise RefusedError("Another change to its account is waiting for a second officer. That must be decided first.")
    account = {"bank": " ".join(bank.split()), "account_name": " ".join(account_name.split()), "account_number": number}
    old = bank_account_of(participant)
    return request_approval(
        kind=ACCOUNT_CHANGE,
        area=Area.COLLECTIONS,
        title=f"{'Change' if old else 'Set'} the bank account of {participant}",
        facts=[
            *zip(("Bank", "Account name", "Account number"), account.values(), strict=True),
            ("In place of", f"{old.bank}, {old.account_name}, {old.account_number}" if old else "None on record"),
            ("How it was checked", note),
        ],
        link=reverse("admin:bank_account", args=[participant.pk]),
        payload={"participant": participant.pk, "account": account},
        by=by,
        now=now,
    )


def apply_account(approved: Approval, now: datetime) -> None:
    participant = Participant.objects.get(pk=approved.payload["participant"])
    old = bank_account_of(participant)
    new = BankAccount.objects.create(
        participant=participant, approval=approved, set_at=now, **approved.payload["account"]
    )
    instead = f" It replaces {old}." if old else ""
    notify(
        participant,
        market=next((each for each in participant.markets if each != Market.EODPS), Market.EODPS),
        kind="bank_account",
        subject=f"Your bank account for payouts is {'changed' if old else 'set'}",
        body=(
            f"From now on your payouts go to {new}, in the name of {new.account_name}.{instead}\n\n"
            "If you did not ask for this, tell us at once."
        ),
        link=reverse("payouts"),
        legal=True,
        now=now,
    )
