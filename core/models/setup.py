"""Who the operator is, its calendar, its dated settings and its document counters."""

from django.db import models

from core.fields import append_only
from core.prepared import prepared


class Operator(models.Model):
    """The organisation that runs Tuos and issues its documents. There is one row."""

    name = models.CharField(max_length=200, default="Market Operator")
    address = models.TextField(blank=True)
    tin = models.CharField("TIN", max_length=30, blank=True)
    email = models.EmailField(blank=True, help_text="Where participants can write to.")
    payment_instructions = models.TextField(blank=True, help_text="Printed on statements: the bank and account.")
    logo = models.ForeignKey("StoredFile", models.PROTECT, null=True, editable=False, related_name="+")

    class Meta:
        constraints = [models.CheckConstraint(name="one_operator", condition=models.Q(id=1))]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Operator":
        return next(iter(_operators()), None) or cls(id=1)


@prepared
def _operators() -> models.QuerySet[Operator]:
    return Operator.objects.order_by("id")[:1]


class Holiday(models.Model):
    date = models.DateField(unique=True)
    name = models.CharField(max_length=200)
    built_in = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ["date"]

    def __str__(self) -> str:
        return self.name


class CalendarYear(models.Model):
    """A year whose holidays are in the table, so that the built-in calendar no longer speaks for it."""

    year = models.PositiveSmallIntegerField(primary_key=True)

    def __str__(self) -> str:
        return str(self.year)


class Setting(models.Model):
    """A value from a date. Of two rows for one date, the later one counts."""

    name = models.CharField(max_length=60)
    from_date = models.DateField("from")
    value = models.CharField(max_length=60)
    recorded_at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["name", "from_date"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.name} = {self.value} from {self.from_date}"


class Counter(models.Model):
    """The last number given out in a series."""

    series = models.CharField(max_length=40, primary_key=True)
    last = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.series


class DemoClock(models.Model):
    """How far the demo's clock is ahead of the real one. Read only in the demo."""

    lead = models.DurationField()

    def __str__(self) -> str:
        return str(self.lead)
