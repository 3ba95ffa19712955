"""The key of an accumulated amount whose months are not on record. It comes with the form, not as an import."""

from decimal import Decimal

from accounts.models import Participant
from core.areas import Market
from core.sheets import Layout, Limits, columns, read_sheet
from core.sheets.faults import quoted
from core.sheets.limits import MEGABYTE

LIMITS = Limits(max_bytes=10 * MEGABYTE, max_rows=20_000, max_unzipped_bytes=50 * MEGABYTE)
LAYOUT = Layout(
    "keys", (columns.code("participant"), columns.number("paid_php", places=6, minimum=0, aliases=("paid", "key")))
)


def read_keys(content: bytes, *, name: str) -> dict[Participant, Decimal]:
    """Return what each member paid of line rental and congestion. Raises BadFile."""
    members = {each.code.upper(): each for each in Participant.objects.filter(markets__contains=[Market.WESM])}
    sheet = read_sheet(content, name=name, layouts=[LAYOUT], limits=LIMITS)
    paid: dict[Participant, Decimal] = {}
    for row in sheet:
        if not (member := members.get(row["participant"])):
            sheet.fault(row.number, "participant", f"{quoted(row['participant'])} is not a WESM participant.")
        elif member in paid:
            sheet.fault(row.number, "participant", f"{quoted(member.code)} comes twice. Give one sum for all months.")
        else:
            paid[member] = row["paid_php"]
    sheet.check()
    return paid
