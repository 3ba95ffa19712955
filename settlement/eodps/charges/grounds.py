"""What stands behind a charge owed to others: the approved rate, and the hours that it is charged on."""

from core.areas import Market
from settlement.drafts import Workings
from settlement.eodps.charges.lines import FRANCHISE_TAX
from settlement.eodps.charges.models import BASES, Kind
from settlement.eodps.charges.rules import Basis
from settlement.grounds import HOUR_BY_HOUR, Grounds, Source, columns, explains, rows_where
from settlement.hourly import hours_of
from settlement.models import Document, Line


@explains(*Kind.values, FRANCHISE_TAX, markets=[Market.EODPS])
def _charge(line: Line) -> Grounds:
    sources = [Source("The rate", f"Entered by one officer and approved by another, under {line.reference}")]
    if all(row["basis"] == BASES[Basis.MONTH] for row in Workings.restored(line.workings).records()):
        return Grounds(sources)
    if line.section == Line.Section.RECEIVABLE:
        sources.append(Source("The quantity", "The customer's statement of account, which shows the same charge"))
    hours = _customers_hours(line) if line.section == Line.Section.RECEIVABLE else hours_of(line.document)
    hours = columns(hours, "document", "awarded_kw", "billed_kwh", "reading_source", "baseline_source")
    hours = rows_where(hours, lambda row: row.get("awarded_kw") or row.get("billed_kwh"))
    return Grounds(sources, {HOUR_BY_HOUR: hours})


def _customers_hours(line: Line) -> Workings:
    """A utility reads no more of its customer's hours than its own summary of their purchases gives."""
    statement = line.document
    summary = Document.objects.filter(
        participant=statement.participant_id, kind=Document.Kind.EMBEDDED, period=statement.period
    ).first()
    hours = Workings.restored(summary.hourly if summary else {})
    return rows_where(hours, lambda row: line.description.endswith(f"({row['participant']})"))
