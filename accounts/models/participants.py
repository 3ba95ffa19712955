"""Grids, and the companies that trade in them."""

from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Upper
from django.utils.functional import cached_property

from core.areas import Market

SPOT_REGIONS = {"CLUZ": "Luzon", "CVIS": "Visayas", "CMIN": "Mindanao"}


class Grid(models.Model):
    code = models.CharField(max_length=40)
    name = models.CharField(max_length=200)
    spot_region = models.CharField(
        max_length=40,
        blank=True,
        help_text="The region in the spot market's price files: CLUZ, CVIS or CMIN. Blank if there is no spot market.",
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(Upper("code"), name="grid_code", violation_error_message="A grid has this code.")
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        """With any other region no price would ever be found, and the grid's bills would wait for good."""
        if self.spot_region and self.spot_region.upper() not in SPOT_REGIONS:
            known = ", ".join(SPOT_REGIONS)
            cause = f"'{self.spot_region}' is not a region of the spot market. Use one of {known}, or leave it blank."
            raise ValidationError({"spot_region": cause})


class Participant(models.Model):
    class Kind(models.TextChoices):
        BULK_CUSTOMER = "bulk_customer", "Bulk customer"
        EMBEDDED_CUSTOMER = "embedded_customer", "Embedded customer"
        CLUSTER = "cluster", "Cluster"
        IPP = "ipp", "Independent Power Producer"
        DISTRIBUTION_UTILITY = "distribution_utility", "Distribution utility"
        GENERATOR = "generator", "Generator"
        PORTFOLIO = "portfolio", "Portfolio"
        GRID_CURTAILMENT = "grid_curtailment", "Grid load curtailment resource"
        EMBEDDED_CURTAILMENT = "embedded_curtailment", "Embedded load curtailment resource"
        DEFAULT_SUPPLIER = "default_supplier", "Default wholesale supplier"
        NETWORK_PROVIDER = "network_provider", "Network service provider"

    code = models.CharField(max_length=40)
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=30, choices=Kind)
    grid = models.ForeignKey(Grid, models.PROTECT, related_name="participants")
    markets = ArrayField(models.CharField(max_length=5, choices=Market))
    host = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="embedded", help_text="Whose network it is in."
    )
    portfolio = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="portfolio_members")
    supplier = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="indirect_members",
        help_text="An indirect WESM member's default supplier.",
    )
    exempt = models.BooleanField("exempt from prudential security", default=False)
    node = models.CharField(max_length=40, blank=True, help_text="Its spot market node, if it is priced at its own.")
    address = models.TextField(blank=True)
    tin = models.CharField("TIN", max_length=30, blank=True)
    email = models.EmailField(blank=True, help_text="Notices go here, and to each of its users.")

    class Meta:
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(
                Upper("code"), name="participant_code", violation_error_message="A participant has this code."
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"

    def clean(self) -> None:
        for name in ("host", "portfolio", "supplier"):
            if self.pk and getattr(self, f"{name}_id") == self.pk:
                raise ValidationError({name: f"A participant cannot be its own {name}."})

    @property
    def market_names(self) -> str:
        return ", ".join(market.label for market in Market if market in self.markets)

    @property
    def is_utility(self) -> bool:
        return self.kind == self.Kind.DISTRIBUTION_UTILITY

    @cached_property
    def is_bidder(self) -> bool:
        """Whether the E-ODPS bidder's pages are for it. To bid it also needs an agreement in force."""
        return Market.EODPS in self.markets and (not self.is_utility or self.agreements.exists())
