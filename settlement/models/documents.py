"""Every bill of every market is a document with lines. Nothing issued changes."""

import uuid
from decimal import Decimal

from django.db import models
from django.urls import reverse

from accounts.models import Participant
from core.areas import Market
from core.fields import ENERGY, MONEY, append_only
from core.hours import Period
from core.models import StoredFile
from ledger.models import Entry


class Document(models.Model):
    """Amounts are seen from the participant (ruling G5): negative, it pays; positive, it is paid."""

    class Kind(models.TextChoices):
        DAILY = "daily", "Daily bill"
        TERM = "term", "Term contract bill"
        CHARGE = "charge", "Other charge"
        MEMO = "memo", "Memo"
        STATEMENT = "statement", "Statement of account"
        PRELIMINARY = "preliminary", "Preliminary Settlement Statement"
        FINAL = "final", "Final Settlement Statement"
        EMBEDDED = "embedded", "Summary of embedded customers' purchases"

    token = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    key = models.CharField(max_length=200, unique=True, help_text="What it bills. Nothing is billed twice.")
    market = models.CharField(max_length=5, choices=Market)
    kind = models.CharField(max_length=20, choices=Kind)
    number = models.CharField(max_length=40, unique=True)
    title = models.CharField(max_length=200)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="documents")
    letterhead = models.JSONField(help_text="The issuer's and the addressee's names and addresses at issue.")
    period = models.CharField(max_length=7, help_text="The billing period whose statement gathers it.")
    first_date = models.DateField()
    last_date = models.DateField()
    issued_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True)
    total = models.DecimalField(help_text="The sum of its charges and payments.", **MONEY)
    opening_balance = models.DecimalField(null=True, **MONEY)
    kwh = models.DecimalField("kWh billed", null=True, **ENERGY)
    is_interim = models.BooleanField("interim", default=False)
    remarks = models.JSONField(default=list)
    basis = models.JSONField(default=dict, help_text="What its calculation must remember in order to be repeated.")
    hourly = models.JSONField(default=dict, help_text="Its hourly inputs and results: see settlement.drafts.Workings.")
    corrects = models.ForeignKey("self", models.PROTECT, null=True, related_name="memos")
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="document")

    class Meta:
        indexes = [
            models.Index(fields=["kind", "first_date"]),
            models.Index(fields=["period"]),
            models.Index(name="interim_documents", fields=["first_date", "id"], condition=models.Q(is_interim=True)),
            models.Index(
                name="documents_by_due_date", fields=["due_at"], condition=models.Q(kind__in=("term", "final"))
            ),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.title} {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("document", args=[self.token])

    @property
    def period_label(self) -> str:
        return Period.parse(self.period).label

    @property
    def is_settlement(self) -> bool:
        """Whether it is a monthly market's preliminary or final statement."""
        return self.kind in SETTLEMENT_KINDS

    @property
    def caveat(self) -> str:
        """The word for a document that rests on figures still to be confirmed."""
        return "" if not self.is_interim else "Estimated" if self.is_settlement else "Interim"

    @property
    def closing_balance(self) -> Decimal | None:
        return None if self.opening_balance is None else self.opening_balance + self.total


SETTLEMENT_KINDS = (Document.Kind.PRELIMINARY, Document.Kind.FINAL)
MONTHLY_KINDS = (Document.Kind.STATEMENT, Document.Kind.EMBEDDED, *SETTLEMENT_KINDS)


class Line(models.Model):
    """One amount, with its rule, its clause and the inputs behind it."""

    class Section(models.TextChoices):
        CHARGES = "charges", "Charges and credits"
        PAYMENTS = "payments", "Payments and transfers"
        OTHERS = "others", "Owed to others"  # shown apart, and not in the total
        RECEIVABLE = "receivable", "Owed to you by others"  # likewise
        INFORMATION = "information", "For information"  # likewise

    document = models.ForeignKey(Document, models.PROTECT, related_name="lines")
    section = models.CharField(max_length=15, choices=Section)
    code = models.CharField(max_length=40)
    description = models.CharField(max_length=300)
    clause = models.CharField(max_length=200, blank=True)
    formula = models.TextField(blank=True)
    date = models.DateField(null=True)
    reference = models.CharField(max_length=100, blank=True)
    kwh = models.DecimalField("kWh", null=True, **ENERGY)
    amount = models.DecimalField(**MONEY)
    workings = models.JSONField(default=dict)
    # On a statement: the ledger entry that the line reports. No entry is on two statements of one participant.
    entry = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="statement_lines")

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.description


class DocumentFile(models.Model):
    """A document's PDF or supporting data, made once and then served as stored."""

    class Format(models.TextChoices):
        PDF = "pdf", "PDF"
        CSV = "csv", "CSV"
        XLSX = "xlsx", "XLSX"

    document = models.ForeignKey(Document, models.PROTECT, db_index=False, related_name="files")
    format = models.CharField(max_length=4, choices=Format)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(name="stored_once", fields=["document", "format"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.document} as {self.get_format_display()}"
