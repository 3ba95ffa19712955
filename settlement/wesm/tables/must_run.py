"""The must-run file, and the file that maps resources to participants."""

from collections.abc import Mapping

from accounts.models import Participant
from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.areas import Area, Market
from core.hours import Period, format_day
from core.loading import Loading, Table, register
from core.money import format_quantity
from core.sheets import Layout, Row, columns
from core.sheets.limits import RECORDS
from metering.models import ALWAYS
from settlement.runs.selectors import is_settled
from settlement.wesm.selectors.must_run import is_generator
from settlement.wesm.services.designations import FINDINGS, TOO_LATE, file_designation
from settlement.wesm.services.resources import file_owner

DESIGNATIONS = (
    PARTICIPANT,
    columns.day("date"),
    columns.hour("hour"),
    columns.number("mwh", places=6, minimum=0, maximum=10**6, fractional=True, example="12.5"),
    columns.yes_no("complied", example="yes"),
)
OWNERS = (
    columns.code("resource", example="01EXAMPLE_G01"),
    PARTICIPANT,
    columns.day("from", optional=True, default=ALWAYS, help="Blank: every day."),
)


def _generator(loading: Loading, row: Row, known: Mapping[str, Participant]) -> Participant | None:
    participant: Participant | None = loading.look_up(row, "participant", known, "participant")
    if participant and not is_generator(participant):
        loading.fault(row, "participant", f"{participant.code} is not a WESM generator.")
        return None
    return participant


def warn_of_settled(loading: Loading, periods: set[Period]) -> None:
    for period in sorted(each for each in periods if is_settled(Market.WESM, each)):
        loading.report.warn(f"{period.label}: {TOO_LATE}")


def load_designations(loading: Loading) -> None:
    known, periods = participants_by_code(), set()
    for row in loading.rows():
        unit, day, hour = _generator(loading, row, known), row["date"], row["hour"]
        if unit and loading.is_first(row, "hour", unit.pk, day, hour):
            source = {"upload": loading.upload, "row": row.number, "recorded_by": loading.by}
            is_new = file_designation(
                unit.pk, day, hour, mwh=row["mwh"], complied=row["complied"], now=loading.now, **source
            )
            figures = f"{format_quantity(row['mwh'])} MWh, {FINDINGS[row['complied']].lower()}"
            loading.report.count(is_new=is_new, text=f"{unit.code}, hour {hour} of {format_day(day)}: {figures}")
            if is_new:
                periods.add(Period.of(day))
    warn_of_settled(loading, periods)


def load_owners(loading: Loading) -> None:
    known = participants_by_code()
    for row in loading.rows():
        owner, resource = _generator(loading, row, known), row["resource"]
        if owner and loading.is_first(row, "resource", resource, row["from"]):
            source = {"upload": loading.upload, "row": row.number, "recorded_by": loading.by}
            is_new = file_owner(resource, owner.pk, from_date=row["from"], now=loading.now, **source)
            since = "" if row["from"] == ALWAYS else f", from {format_day(row['from'])}"
            loading.report.count(is_new=is_new, text=f"{resource}: {owner}{since}")


register(
    Table(
        name="must-run",
        title="Must-run designations",
        help="Each generator's must-run energy by hour, and whether it complied. A later row corrects an earlier.",
        area=Area.METERING,
        layouts=(Layout("must-run", DESIGNATIONS),),
        load=load_designations,
        rank=38,
        two_officers=True,
        own_limits=RECORDS,
    )
)
register(
    Table(
        name="resources",
        title="Must-run resources",
        help="Which participant is paid for each resource in IEMOP's must-run files.",
        area=Area.METERING,
        layouts=(Layout("resources", OWNERS),),
        load=load_owners,
        rank=22,
        two_officers=True,
    )
)
