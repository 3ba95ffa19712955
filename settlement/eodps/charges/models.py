"""The dated rates of charges owed to others."""

from typing import NamedTuple

from django.db import models
from django.db.models import Q

from accounts.models import Participant
from core.fields import append_only
from core.hours import format_day
from core.models import Approval
from core.money import format_quantity, format_rate
from settlement.eodps.charges.rules import Basis

BASES = {
    Basis.DRAWN.value: "per kWh billed",
    Basis.CONTRACTED.value: "per kWh awarded or contracted, taken or not",
    Basis.DEMAND.value: "a month per kW of the highest award",
    Basis.MONTH.value: "a month",
}


class Kind(models.TextChoices):
    WHEELING = "wheeling", "Wheeling charge"
    LINE_LOSS = "line_loss", "Line-loss charge"
    CAPACITY = "capacity", "Capacity charge"
    TRANSMISSION = "transmission", "Transmission charge"
    MARKET_FEE = "market_fee", "Market fee"
    PROVIDER_FEE = "provider_fee", "Service provider's fee"


class Terms(NamedTuple):
    clause: str
    bases: tuple[Basis, ...] = tuple(Basis)


TERMS: dict[str, Terms] = {
    Kind.WHEELING: Terms("E-ODPS IRR 17d-e"),
    Kind.LINE_LOSS: Terms("E-ODPS IRR 17f", (Basis.DRAWN,)),
    Kind.CAPACITY: Terms("E-ODPS IRR 17g, 17i", (Basis.CONTRACTED, Basis.DEMAND, Basis.MONTH)),
    Kind.TRANSMISSION: Terms("E-ODPS IRR 4g, 17d"),
    Kind.MARKET_FEE: Terms("E-ODPS IRR 4g"),
    Kind.PROVIDER_FEE: Terms("E-ODPS IRR 2g"),
}
UTILITY_KINDS = (Kind.WHEELING, Kind.LINE_LOSS, Kind.CAPACITY)


class ChargeRate(models.Model):
    """An approved rate, from a date until the next of its kind for the same customers. A rate of zero ends a charge."""

    kind = models.CharField("charge", max_length=20, choices=Kind)
    utility = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    customer = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    payee = models.CharField("owed to", max_length=200, blank=True)
    from_date = models.DateField("from")
    basis = models.CharField(max_length=12, choices=BASES)
    php_per_unit = models.DecimalField("rate, PHP", max_digits=16, decimal_places=6)
    franchise_tax_pct = models.DecimalField("franchise tax, %", max_digits=7, decimal_places=4, default=0)
    reference = models.CharField("ERC approval", max_length=100)
    approval = models.OneToOneField(Approval, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.CheckConstraint(name="rate_not_negative", condition=Q(php_per_unit__gte=0, franchise_tax_pct__gte=0))
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} for {self.applies_to} from {format_day(self.from_date)}"

    @property
    def applies_to(self) -> str:
        if self.customer:
            return self.customer.name
        return f"customers embedded in {self.utility.name}" if self.utility else "all customers"

    @property
    def owed_to(self) -> str:
        return self.utility.name if self.utility and self.kind in UTILITY_KINDS else self.payee

    @property
    def in_words(self) -> str:
        if not self.php_per_unit:
            return "No charge"
        rate = format_rate(self.php_per_unit, decimals=4 if self.basis in (Basis.DRAWN, Basis.CONTRACTED) else 2)
        tax = f", plus {format_quantity(self.franchise_tax_pct)}% franchise tax" if self.franchise_tax_pct else ""
        return f"{rate} {BASES[self.basis]}{tax}"

    def covers(self, customer: Participant) -> bool:
        return self.customer_id in (None, customer.pk) and self.utility_id in (None, customer.host_id)
