"""The demo's companies and sign-ins. All are fictional."""

from typing import NamedTuple

from accounts.models import Role

PASSWORD = "tuos-demo"


class DemoGrid(NamedTuple):
    code: str
    name: str
    spot_region: str
    capacity_kw: int


class Customer(NamedTuple):
    code: str
    name: str
    kind: str
    grid: str
    host: str
    mba_kw: int
    native_kw: int
    hours: range  # when it would rather buy than run its own plant


class SignIn(NamedTuple):
    username: str
    name: str
    role: Role
    participant: str = ""
    grid: str = ""


GRIDS = (DemoGrid("LUZ", "Luzon", "CLUZ", 14_000), DemoGrid("MIN", "Mindanao", "", 6_000))
HOST_UTILITY = "PEEC"
CUSTOMERS = (
    Customer("STEEL", "Example Steel", "bulk_customer", "LUZ", "", 5000, 600, range(7, 20)),
    Customer("CEMENT", "Example Cement", "bulk_customer", "LUZ", "", 7000, 900, range(1, 16)),
    Customer("PAPER", "Example Paper Mills", "embedded_customer", "LUZ", "PEEC", 4000, 400, range(9, 22)),
    Customer("SUGAR", "Example Sugar Central", "bulk_customer", "MIN", "", 3500, 300, range(6, 15)),
)
# Once the demo is open, this customer bids only when the visitor does.
VISITOR = "STEEL"
# Its meter stopped reporting for part of a recent day, so that one bill is held.
SILENT_METER = "SUGAR"
# That day its meter shows more than it won, and it disputes the charge.
DISPUTER = "PAPER"
# And the visitor's line tripped, so that it drew nothing in these hours.
TRIPPED_HOURS = (17, 18)

SIGN_INS = (
    SignIn("bidder", "Demo bidder", Role.PARTICIPANT_ADMIN, participant="STEEL"),
    SignIn("embedded", "Demo embedded bidder", Role.TRADER, participant="PAPER"),
    SignIn("viewer", "Demo viewer", Role.VIEWER, participant="CEMENT"),
    SignIn("utility", "Demo utility", Role.PARTICIPANT_ADMIN, participant="PEEC"),
    SignIn("generator", "Demo IMEM generator", Role.PARTICIPANT_ADMIN, participant="COAL"),
    SignIn("coop", "Demo IMEM utility", Role.PARTICIPANT_ADMIN, participant="COOP"),
    SignIn("supplier", "Demo WESM supplier", Role.PARTICIPANT_ADMIN, participant="SUPPLY"),
    SignIn("plant", "Demo WESM generator", Role.PARTICIPANT_ADMIN, participant="GAS"),
    SignIn("area", "Demo area office", Role.AREA_OFFICE, grid="LUZ"),
    SignIn("market", "Demo market officer", Role.MARKET_OFFICER),
    SignIn("billing", "Demo billing officer", Role.BILLING_OFFICER),
    SignIn("admin", "Demo administrator", Role.ADMINISTRATOR),
    SignIn("auditor", "Demo auditor", Role.AUDITOR),
)
