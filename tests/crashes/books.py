"""All that two runs must agree on.

Row ids, random tokens and the serial part of numbers are left out: a rollback uses ids up, and two equals that change
places change numbers. The counters are compared instead, and the audit finds any gap.
"""

import re
from collections import Counter

from django.apps import apps

from operations.replay.results import SOURCES

ARBITRARY = re.compile(r"(?<=-20\d\d-)\d{6}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
COLUMNS = {
    "ledger.Posting": "entry__market entry__kind entry__period entry__effective_at entry__posted_at entry__reference "
    "entry__description account participant__code amount",
    "settlement.Document": "market kind participant__code period first_date issued_at due_at total opening_balance kwh "
    "is_interim remarks",
    "settlement.Line": "document__kind document__participant__code document__period code description date kwh amount",
    "settlement.DocumentFile": "document__kind document__participant__code document__period format",
    "payments.Payment": "participant__code market purpose amount reference received_at",
    "bidding.Outcome": "participant__code delivery_date hour kw bid_price position reason day_ahead_price",
    "accounts.Notice": "participant__code market kind subject body amount issued_at due_at",
    "core.Mail": "recipient subject queued_at",
    "core.Approval": "kind title state prepared_at decided_at",
    "core.Counter": "series last",
    "prudential.Call": "participant__code market kind state amount issued_at due_at met_at",
    "prudential.Suspension": "participant__code market state",
    "prudential.Transfer": "share__participant__code share__principal share__interest state sent_at paid_at",
}
COUNTED = ("metering.Reading", "metering.Quantity", "metering.Price", "wesm.Trading", "runs.Run")


def read_books(now):
    """Return each table's rows as text, with how often each occurs."""
    tables = {table.name: table.rows for source in SOURCES for table in source(now)}
    tables |= {name: apps.get_model(name).objects.values_list(*columns.split()) for name, columns in COLUMNS.items()}
    tables["rows"] = [(name, apps.get_model(name).objects.count()) for name in COUNTED]
    return {
        name: Counter(ARBITRARY.sub("#", " | ".join(map(str, row))) for row in rows) for name, rows in tables.items()
    }


def differences(calm, stormy):
    return [
        f"{name}: {word} {row}"
        for name in calm
        for word, rows in (("lost", calm[name] - stormy[name]), ("extra", stormy[name] - calm[name]))
        for row in rows
    ]
