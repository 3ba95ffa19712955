"""What the scheduler has done, and the mail it has to send."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.models.files import StoredFile


class DutyRecord(models.Model):
    """How one task last ended. It is committed together with the task's work."""

    class State(models.TextChoices):
        DONE = "done"
        HELD = "held"
        FAILED = "failed"

    duty = models.CharField(max_length=60)
    subject = models.CharField(max_length=120)
    title = models.CharField(max_length=300)
    due_at = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State)
    reasons = models.JSONField(default=list, blank=True)
    attempts = models.PositiveIntegerField(default=0)
    tried_at = models.DateTimeField("last run")
    retry_at = models.DateTimeField(null=True, blank=True, help_text="Blank: at the scheduler's next round.")

    class Meta:
        verbose_name = "duty"
        verbose_name_plural = "duties"
        constraints = [models.UniqueConstraint(name="one_record_per_task", fields=["duty", "subject"])]
        indexes = [
            models.Index(name="unfinished_duties", fields=["due_at"], condition=~models.Q(state="done")),
            models.Index(name="listed_duties", fields=["due_at", "id"], condition=~models.Q(duty="send_mail")),
        ]

    def __str__(self) -> str:
        return self.title


class Bookmark(models.Model):
    """How far a growing table has been searched for unfinished rows. See core.bookmarks."""

    name = models.CharField(max_length=60, unique=True)
    through_id = models.BigIntegerField()
    unfinished_ids = ArrayField(models.BigIntegerField())

    def __str__(self) -> str:
        return self.name


class Survey(models.Model):
    """The to-dos that the last look at every participant found. See core.deadlines."""

    made_at = models.DateTimeField()
    to_dos = models.JSONField()

    def __str__(self) -> str:
        return f"Survey at {self.made_at}"


class Mail(models.Model):
    """The outbox. Staff have no page for it: it holds sign-in links and sealed receipts."""

    recipient = models.EmailField()
    subject = models.CharField(max_length=300)
    body = models.TextField()
    attachment = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    queued_at = models.DateTimeField()
    sent_at = models.DateTimeField(null=True)
    refused = models.BooleanField(default=False, help_text="The mail server refused it for good.")

    class Meta:
        indexes = [models.Index(name="unsent_mail", fields=["id"], condition=models.Q(sent_at=None))]

    def __str__(self) -> str:
        return f"Mail {self.pk}"
