"""What is kept of each issued PDF so that anyone who holds it can have it confirmed."""

from django.db import models

from core.fields import append_only


class Seal(models.Model):
    """Whoever has the code may see all of this, so it names no addressee and no amount."""

    code = models.CharField(max_length=24, unique=True)
    sha256 = models.CharField(max_length=64, db_index=True)
    title = models.CharField(max_length=200)
    number = models.CharField(max_length=60, blank=True, help_text="Blank for a report, of which no copy is kept.")
    issuer_name = models.TextField()
    printed_at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.title} {self.number}".strip()
