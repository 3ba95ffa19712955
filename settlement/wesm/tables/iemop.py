"""IEMOP's must-run instructions and its register of generators, exactly as published."""

from datetime import date
from decimal import Decimal

from core.areas import Area
from core.hours import Period, format_moment
from core.loading import Loading, Table, register
from core.money import format_quantity
from core.sheets import Layout, Row, columns, parse_number
from metering.models import ALWAYS
from metering.tables.iemop import INTERVAL, MW, RESOURCE, Hours, read_intervals
from settlement.wesm.models import Compliance, Instruction, RegisteredResource
from settlement.wesm.selectors.must_run import unit_hours
from settlement.wesm.selectors.resources import latest_owners, suggested_owners
from settlement.wesm.services.resources import file_owner
from settlement.wesm.tables.must_run import warn_of_settled

INSTRUCTED_MW = "so_mw_instruction"
SECOND_TABLE = "RESOURCE_INACTIVE"
INSTRUCTIONS = (
    INTERVAL,
    RESOURCE,
    columns.number(INSTRUCTED_MW, example="4.4", **MW),
    columns.text("category", optional=True, default="", example="THERMAL LIMITS"),
)
FIELDS = ("resource", "date", "hour", "end_minute", "mw", "category", "received_at", "upload_id", "row")
# The second table has a resource and its capacity in the first two columns, so those take any text.
REGISTER = (
    columns.code("trading_day_id", example="20260614"),
    columns.text("tp_name", blank=True, default="", example="EXAMPLE"),
    columns.code("resource_name", blank=True, example="01EXAMPLE_G01"),
    columns.number("maximum_capacity", places=3, minimum=0, maximum=10**6, fractional=True, blank=True, help="MW."),
)


def load_instructions(loading: Loading) -> None:
    """The five-minute rows are kept as they are: an hour may begin in one week's file and end in the next."""
    hours = read_intervals(loading, place=lambda row: row["resource_name"], figures=[INSTRUCTED_MW])
    records = []
    for key, intervals in hours.items():
        for minute, row in intervals.items():
            mw = row[INSTRUCTED_MW]
            records.append((*key, minute, mw, row["category"], loading.now, loading.upload.pk, row.number))
            if mw < 0:
                what = f"{key[0]} has {format_quantity(mw)} MW at {format_moment(row['time_interval'])}"
                loading.report.warn(f"Row {row.number}: {what}. It lowers that hour's energy.")
    loading.copy(Instruction, FIELDS, records)
    if hours:
        if loading.is_replay:
            _take_as_confirmed(loading, hours)
        _report(loading, hours)


def _take_as_confirmed(loading: Loading, hours: Hours) -> None:
    """A replay takes staff's word as given: suggested owners are confirmed, and units complied."""
    for resource, owner in suggested_owners({key[0] for key in hours} - latest_owners().keys()).items():
        file_owner(resource, owner.pk, from_date=ALWAYS, now=loading.now)
    Compliance.objects.bulk_create(
        Compliance(resource=resource, date=day, hour=hour, complied=True, received_at=loading.now)
        for resource, day, hour in hours
    )


def _report(loading: Loading, hours: Hours) -> None:
    dates = {day for _, day, _ in hours}
    loaded = [each for each in unit_hours(min(dates), max(dates)) if (each.unit.resource, *each.slot) in hours]
    for resource in sorted({each.unit.resource for each in loaded if each.unit.participant_id is None}):
        loading.report.warn(
            f"Resource {resource} is unknown. Its instructions are kept, and count once it has an owner."
        )
    if count := sum(each.is_open for each in loaded):
        loading.report.warn(f"Compliance is still to be recorded, under Must-run, for {count:,} of these hours.")
    warn_of_settled(loading, set(map(Period.of, dates)))


def load_register(loading: Loading) -> None:
    """The inactive resources follow under a heading of their own, with no date or owner."""
    known = RegisteredResource.objects.in_bulk(field_name="resource")
    listed_date, is_active = ALWAYS, True
    for row in loading.rows():
        if row["trading_day_id"] == SECOND_TABLE:
            is_active = False
            continue
        try:
            if is_active:
                listed_date = _listed_date(row)
            resource, owner_name, capacity_mw = _active(row) if is_active else _inactive(row)
        except ValueError as error:
            loading.fault(row, "", str(error))
            continue
        entry = known.setdefault(resource, RegisteredResource(resource=resource, listed_date=listed_date))
        if entry.listed_date > listed_date:
            loading.report.unchanged += 1
            continue
        values = {"owner_name": owner_name, "capacity_mw": capacity_mw, "is_active": is_active}
        loading.save(row, entry, values, columns={"owner_name": "tp_name", "capacity_mw": "maximum_capacity"})
        if entry.pk and entry.listed_date < listed_date:
            RegisteredResource.objects.filter(pk=entry.pk).update(listed_date=listed_date)


def _listed_date(row: Row) -> date:
    try:
        return date.fromisoformat(row["trading_day_id"])
    except ValueError:
        raise ValueError(f"TRADING_DAY_ID '{row['trading_day_id']}' is not a date such as 20260614.") from None


def _active(row: Row) -> tuple[str, str, Decimal | None]:
    if not row["resource_name"]:
        raise ValueError("RESOURCE_NAME is blank.")
    return row["resource_name"], row["tp_name"], row["maximum_capacity"]


def _inactive(row: Row) -> tuple[str, str, Decimal | None]:
    return row["trading_day_id"], "", parse_number(row["tp_name"]) if row["tp_name"] else None


register(
    Table(
        name="iemop-must-run",
        title="IEMOP must-run instructions",
        help="The system operator's instructions in MW per five minutes (mru_mo_processed_*.csv), as published.",
        area=Area.METERING,
        layouts=(Layout("mru_mo_processed", INSTRUCTIONS),),
        load=load_instructions,
        rank=39,
        bulk=True,
        file_pattern="mru_*",
    )
)
register(
    Table(
        name="iemop-generators",
        title="IEMOP generator register",
        help="Registered generators and their owners (CAPEG_*.csv), as published. It suggests must-run owners.",
        area=Area.METERING,
        layouts=(Layout("CAPEG", REGISTER),),
        load=load_register,
        rank=23,
        file_pattern="capeg_*",
    )
)
