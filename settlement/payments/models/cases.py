"""What the cases that take two officers have in common."""

from django.db import models

from core.models import Approval


class Case(models.Model):
    approval = models.ForeignKey(Approval, models.PROTECT, null=True, related_name="+", help_text="The latest asked.")

    class Meta:
        abstract = True

    @property
    def pending(self) -> Approval | None:
        """The step that waits for a second officer, if any."""
        return self.approval if self.approval and self.approval.state == Approval.State.WAITING else None
