"""Must-run units: who was told to run, whose they are, and whether they did. The row received last counts."""

from django.db import models

from accounts.models import Participant, User
from core.fields import ENERGY, POWER, append_only, valid_hour
from metering.models import Received


class Decided(Received):
    """A row that officers may enter by hand."""

    note = models.TextField(blank=True)
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True


class Designation(Decided):
    """All of a participant's must-run energy in an hour. It takes the place of its resources' instructions."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    date = models.DateField(db_index=True)
    hour = models.PositiveSmallIntegerField()
    mwh = models.DecimalField("MWh", **ENERGY)
    complied = models.BooleanField(null=True, help_text="Unknown until an officer records it.")

    class Meta:
        verbose_name = "must-run designation"
        constraints = [valid_hour("designation_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.date} hour {self.hour}: {self.mwh} MWh"


class Instruction(Received):
    """The system operator's must-run instruction to a resource for five minutes, as IEMOP published it."""

    resource = models.CharField(max_length=40)
    date = models.DateField(db_index=True)
    hour = models.PositiveSmallIntegerField()
    end_minute = models.PositiveSmallIntegerField()
    mw = models.DecimalField("MW", max_digits=17, decimal_places=10)
    category = models.CharField(max_length=200, blank=True)

    class Meta:
        verbose_name = "must-run instruction"
        constraints = [valid_hour("instruction_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.resource}, {self.date} hour {self.hour}: {self.mw} MW"


class Compliance(Decided):
    """Whether a resource followed an hour's instructions, which the published files do not say."""

    resource = models.CharField(max_length=40)
    date = models.DateField(db_index=True)
    hour = models.PositiveSmallIntegerField()
    complied = models.BooleanField()

    class Meta:
        verbose_name = "compliance finding"
        constraints = [valid_hour("compliance_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.resource}, {self.date} hour {self.hour}"


class ResourceOwner(Decided):
    """Who is paid for a resource, from a date."""

    resource = models.CharField(max_length=40)
    from_date = models.DateField("from")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.resource}: {self.participant}"


class RegisteredResource(models.Model):
    """A row of IEMOP's generator register. It only suggests an owner: no amount rests on it."""

    resource = models.CharField(max_length=40, unique=True)
    owner_name = models.CharField(max_length=200, blank=True, help_text="Blank for an inactive resource.")
    capacity_mw = models.DecimalField("capacity, MW", null=True, blank=True, **POWER)
    is_active = models.BooleanField()
    listed_date = models.DateField(help_text="The date of the register that last listed it.")

    def __str__(self) -> str:
        return self.resource
