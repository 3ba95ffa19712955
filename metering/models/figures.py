"""Interval data. Nothing is overwritten: the row received last counts, so any past run can be repeated."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models

from accounts.models import Grid, Participant
from core.fields import ENERGY, append_only, valid_hour
from core.models import Upload
from metering.rules.tariffs import Rate

RATE: dict[str, Any] = {"max_digits": 14, "decimal_places": 6}
EXACT: dict[str, Any] = {"max_digits": 40, "decimal_places": 18}  # a sum of prices times MW, unrounded
ALWAYS = date(1990, 1, 1)  # the date of a first baseline, which serves every day


class Received(models.Model):
    """When a figure arrived and, if by file, in which row of which."""

    received_at = models.DateTimeField()
    # No constraint or index on the upload: either would double the cost of loading a million rows.
    upload = models.ForeignKey(
        Upload, models.DO_NOTHING, null=True, db_constraint=False, db_index=False, related_name="+"
    )
    row = models.PositiveIntegerField(null=True)

    class Meta:
        abstract = True


class Meter(models.TextChoices):
    OFFICIAL = "official", "Official meter"
    CHECK = "check", "Check meter"
    GENERATOR = "generator", "Generator meter"
    ESTIMATE = "estimate", "Approved estimate"


class Reading(Received):
    """The kWh of one interval, which lasts `minutes` and ends at `end_minute` of its hour."""

    participant = models.ForeignKey(Participant, models.PROTECT, db_index=False, related_name="+")
    meter = models.CharField(max_length=10, choices=Meter, default=Meter.OFFICIAL)
    date = models.DateField()
    hour = models.PositiveSmallIntegerField()
    minutes = models.PositiveSmallIntegerField(default=60)
    end_minute = models.PositiveSmallIntegerField(default=60)
    kwh = models.DecimalField("kWh", **ENERGY)

    class Meta:
        indexes = [models.Index(fields=["date", "participant"])]
        constraints = [valid_hour("reading_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.date} hour {self.hour}: {self.kwh} kWh"


class Baseline(Received):
    """A customer's typical native load and self-generation in one hour of the day (IRR 2b, ruling E6)."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    from_date = models.DateField("from")
    hour = models.PositiveSmallIntegerField()
    kw = models.DecimalField("native load, kW", **ENERGY)
    self_generation_kw = models.DecimalField("self-generation, kW", null=True, **ENERGY)

    class Meta:
        constraints = [valid_hour("baseline_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Hour {self.hour}: {self.kw} kW"


class Price(Received):
    """An hour's market price, at exactly one of a grid, a spot region and a node."""

    class Series(models.TextChoices):
        EX_POST = "ex_post", "Ex-post"
        IMEM_DAY_AHEAD = "imem_day_ahead", "IMEM day-ahead"

    series = models.CharField(max_length=20, choices=Series)
    grid = models.ForeignKey(Grid, models.PROTECT, null=True, db_index=False, related_name="+")
    region = models.CharField(max_length=40, blank=True, db_default="")
    node = models.CharField(max_length=40, blank=True, db_default="")
    date = models.DateField()
    hour = models.PositiveSmallIntegerField()
    php_per_mwh = models.DecimalField("PHP/MWh", max_digits=16, decimal_places=6)

    class Meta:
        indexes = [models.Index(fields=["node", "date"])]
        constraints = [valid_hour("price_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.date} hour {self.hour}: {self.php_per_mwh} PHP/MWh"


class NodalTotal(Received):
    """A region's nodes added up for one five-minute interval. See metering.rules.nodal.Totals."""

    region = models.CharField(max_length=40)
    date = models.DateField()
    hour = models.PositiveSmallIntegerField()
    end_minute = models.PositiveSmallIntegerField()
    nodes = models.PositiveIntegerField()
    value = models.DecimalField(**EXACT)
    energy_value = models.DecimalField(**EXACT)
    loss_value = models.DecimalField(**EXACT)
    congestion_value = models.DecimalField(**EXACT)
    load_mw = models.DecimalField(**EXACT)
    load_value = models.DecimalField(**EXACT)

    class Meta:
        indexes = [models.Index(fields=["date"])]
        constraints = [valid_hour("nodal_total_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.region}, {self.date} hour {self.hour}, minute {self.end_minute}"


class Tariff(Received):
    """An hour's ERC-approved time-of-use rate in PHP/kWh, from a date."""

    class Days(models.TextChoices):
        MON_SAT = "mon_sat", "Monday to Saturday"
        SUN_HOLIDAY = "sun_holiday", "Sundays and holidays"

    grid = models.ForeignKey(Grid, models.PROTECT, related_name="+")
    from_date = models.DateField("from")
    days = models.CharField(max_length=12, choices=Days)
    hour = models.PositiveSmallIntegerField()
    php_per_kwh = models.DecimalField("PHP/kWh", **RATE)
    adjustments = models.DecimalField(default=0, **RATE)
    discounts = models.DecimalField(default=0, **RATE)
    named_adjustments = models.JSONField(default=dict, help_text="The parts of the adjustments that have a name.")
    named_discounts = models.JSONField(default=dict, help_text="The parts of the discounts that have a name.")

    class Meta:
        constraints = [valid_hour("tariff_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_days_display()}, hour {self.hour}: {self.php_per_kwh} PHP/kWh"

    @property
    def grid_rate(self) -> Decimal:
        """The rate plus adjustments, without discounts (IRR 12c, ruling E7)."""
        return self.php_per_kwh + self.adjustments

    @property
    def rate(self) -> Rate:
        return Rate.restored([getattr(self, name) for name in Rate._fields])


class Cause(models.TextChoices):
    """Why a figure was corrected. Only a metering correction has a time limit (BSM 4.2.3.5, ruling I7)."""

    METERING = "metering", "Metering data"
    OPERATOR_ERROR = "operator_error", "The operator's own error"
    DISPUTE = "dispute", "The outcome of a dispute"
    ESTIMATE = "estimate", "An approved estimate"


class Quantity(Received):
    """An IMEM member's hour in MWh: positive when injected, negative when withdrawn (ruling G5)."""

    participant = models.ForeignKey(Participant, models.PROTECT, db_index=False, related_name="+")
    date = models.DateField()
    hour = models.PositiveSmallIntegerField()
    metered_mwh = models.DecimalField("metered, MWh", **ENERGY)
    adjusted_mwh = models.DecimalField("adjusted, MWh", **ENERGY)
    schedule_mwh = models.DecimalField("day-ahead schedule, MWh", null=True, **ENERGY)
    dispatch_mwh = models.DecimalField("dispatch target, MWh", null=True, **ENERGY)
    cause = models.CharField(max_length=15, choices=Cause, default=Cause.METERING)

    class Meta:
        verbose_name_plural = "quantities"
        indexes = [models.Index(fields=["date", "participant"])]
        constraints = [valid_hour("quantity_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.date} hour {self.hour}: {self.metered_mwh} MWh"


class Revision(models.Model):
    """New inputs arrived for a range of dates, so the bills of those dates are to be checked again."""

    first_date = models.DateField()
    last_date = models.DateField()
    participant = models.ForeignKey(
        Participant, models.PROTECT, null=True, related_name="+", help_text="Whose bills, if not everybody's."
    )
    cause = models.CharField(max_length=300)
    at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.cause
