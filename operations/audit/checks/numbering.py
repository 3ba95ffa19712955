"""Gapless numbers: each series has every number from 1 to its counter, once."""

from collections.abc import Iterator, Sequence

from django.db import connection

from accounts.accreditation.models import Application
from accounts.models import Notice
from ledger.models import Entry
from nss.models import FlowBack
from operations.audit.check import Check, Finding
from prudential.models import Payout
from settlement.disputes.models import Dispute
from settlement.eodps.models import TermContract
from settlement.models import Document
from settlement.payments.models import Payment, Refund

NUMBERED = (Application, Dispute, Document, Entry, FlowBack, Notice, Payment, Payout, Refund, TermContract)

# One statement, so that the counters and the rows are of the same instant. The number after a counter's last closes
# its series, which shows a gap at the end too.
BREAKS = """
    WITH given AS (
        SELECT coalesce(substring(number FROM '^(.+)-[0-9]{{6,9}}$'), number) AS series,
               substring(number FROM '-([0-9]{{6,9}})$')::int AS place, false AS is_end
        FROM ({numbers}) numbers WHERE number <> ''
        UNION ALL SELECT series, last + 1, true FROM core_counter
    ), paired AS (
        SELECT *, lag(place, 1, 0) OVER (PARTITION BY series ORDER BY place, is_end) AS previous FROM given
    )
    SELECT series, place, previous, coalesce(last, 0) FROM paired LEFT JOIN core_counter USING (series)
    WHERE place IS NULL OR CASE WHEN is_end THEN place > previous + 1
                                ELSE place <> previous + 1 OR place > coalesce(last, 0) END
    ORDER BY series, place LIMIT 10000
"""


def _examine(keys: Sequence[int]) -> Iterator[Finding]:
    numbers = " UNION ALL ".join(f"SELECT number FROM {model._meta.db_table}" for model in NUMBERED)
    with connection.cursor() as cursor:
        cursor.execute(BREAKS.format(numbers=numbers))
        breaks = cursor.fetchall()
    for series, place, previous, last in breaks:
        if place is None:
            yield Finding(series, "This number belongs to no series.")
        elif place == previous:
            yield Finding(f"{series}-{place:06}", "This number was given twice.")
        elif place == previous + 2 and place <= last + 1:
            yield Finding(f"{series}-{place - 1:06}", "This number was given out, and nothing on record bears it.")
        elif place > previous + 2 and place <= last + 1:
            span = f"{series}-{previous + 1:06} to {place - 1:06}"
            yield Finding(span, "These numbers were given out, and nothing on record bears them.")
        else:
            yield Finding(f"{series}-{place:06}", f"This number is beyond its series' counter, which is at {last}.")


NUMBERING = Check("numbering", "Gapless numbering", _examine)
