"""The members of the demo's monthly markets. All are fictional."""

from typing import NamedTuple


class Member(NamedTuple):
    code: str
    name: str
    kind: str
    mw: int  # on average: negative for a load
    host: str = ""
    portfolio: str = ""
    supplier: str = ""


class Allocation(NamedTuple):
    generator: str
    customer: str
    mw: int


IMEM = (
    Member("EXPOWER", "Example Power Portfolio", "portfolio", 0),
    Member("HYDRO", "Example Hydro Plant", "generator", 40, portfolio="EXPOWER"),
    Member("COAL", "Example Coal Plant", "generator", 24),
    Member("COOP", "Peñaranda Example Cooperative", "distribution_utility", -36),
    Member("LIGHT", "Example Light Company", "distribution_utility", -27),
    Member("MALL", "Example Mall", "embedded_curtailment", 1, host="COOP"),
)
ALLOCATIONS = (Allocation("HYDRO", "COOP", 20), Allocation("HYDRO", "LIGHT", 6), Allocation("COAL", "LIGHT", 10))
# Its security is less than a month's bill, so each preliminary statement brings it a margin call.
SHORT_OF_SECURITY = "COOP"
SECURITY_PHP = {SHORT_OF_SECURITY: 45_000_000, "LIGHT": 90_000_000}

WESM = (
    Member("PEEC", "Parañaque Example Electric", "distribution_utility", -120),
    Member("SUPPLY", "Example Default Supplier", "default_supplier", -20),
    Member("ISLAND", "Example Island Cooperative", "distribution_utility", -15, supplier="SUPPLY"),
    Member("GAS", "Example Gas Plant", "generator", 158),
)
MUST_RUN_UNIT = "GAS"
