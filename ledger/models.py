"""The books. PostgreSQL refuses an entry that does not balance, and any change to one that was made."""

from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models import Q

from accounts.models import Participant
from core.areas import Market
from core.fields import MONEY, append_only


class Account(models.TextChoices):
    """The chart of accounts. Each market has its own set, and the first three are kept for each participant."""

    PARTICIPANT = "participant", "Participants' accounts"
    SECURITY = "security", "Security deposits held"
    PAYABLE = "payable", "Payable to participants"
    CASH = "cash", "Cash in bank"
    SUSPENSE = "suspense", "Unidentified receipts"
    SALES = "sales", "Energy sales"
    COMPENSATION = "compensation", "Compensation for failure to supply"
    INTEREST = "interest", "Penalty interest"
    CHARGES = "charges", "Bank and late payment charges recovered"
    FORFEITS = "forfeits", "Forfeited deposits"
    CLEARING = "clearing", "Settlement clearing"
    FEES = "fees", "Market fees"
    RESERVE = "reserve", "Net Settlement Surplus retained"
    SURPLUS_INTEREST = "surplus_interest", "Interest on the Net Settlement Surplus"
    ACCUMULATED = "accumulated", "Accumulated Net Settlement Surplus to distribute"


PERSONAL_ACCOUNTS = (Account.PARTICIPANT, Account.SECURITY, Account.PAYABLE)


class Entry(models.Model):
    key = models.CharField(max_length=200, unique=True, help_text="What it records. Nothing is posted twice.")
    number = models.CharField(max_length=40, unique=True, help_text="Gapless within its market and year of posting.")
    market = models.CharField(max_length=5, choices=Market)
    kind = models.CharField(max_length=30)
    reference = models.CharField(max_length=100, help_text="The document's number or the bank's reference.")
    description = models.CharField(max_length=300)
    period = models.CharField(max_length=7, help_text="The billing period that it belongs to.")
    effective_at = models.DateTimeField("value time", db_index=True)
    posted_at = models.DateTimeField()

    class Meta:
        verbose_name_plural = "entries"
        indexes = [models.Index(name="entries_by_period", fields=["market", "period"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.description


class Posting(models.Model):
    """A positive amount is a credit, so a participant's balance has its own sign (ruling G5): negative, it owes."""

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings")
    account = models.CharField(max_length=20, choices=Account)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="postings")
    amount = models.DecimalField(**MONEY)

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="personal_accounts_name_their_participant",
                condition=Q(account__in=PERSONAL_ACCOUNTS, participant__isnull=False)
                | (~Q(account__in=PERSONAL_ACCOUNTS) & Q(participant__isnull=True)),
            )
        ]
        triggers = [
            append_only(),
            pgtrigger.Trigger(
                name="entry_balances",
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                timing=pgtrigger.Deferred,
                func="""
                    IF (SELECT SUM(amount) FROM ledger_posting WHERE entry_id = NEW.entry_id) <> 0 THEN
                        RAISE EXCEPTION 'Ledger entry % does not balance', NEW.entry_id
                            USING ERRCODE = 'check_violation';
                    END IF;
                    RETURN NULL;
                """,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_account_display()} {self.amount}"

    @property
    def debit(self) -> Decimal:
        return max(Decimal("0.00"), -self.amount)

    @property
    def credit(self) -> Decimal:
        return max(Decimal("0.00"), self.amount)
