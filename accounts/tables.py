"""The grids, participants, agreements and history files."""

import re
from typing import Any

from accounts.models import Agreement, Grid, MonthlyLoad, Participant
from accounts.selectors import grids_by_code, participants_by_code
from accounts.services.participants import tell_of_new_email
from core.areas import Area, Market
from core.loading import Loading, Table, register
from core.sheets import Layout, Row, columns

PARTICIPANT = columns.code("participant", example="STEEL")
REFERENCES = ("host", "portfolio", "supplier")
DETAILS = ("exempt", "node", "address", "tin", "email")


def load_grids(loading: Loading) -> None:
    known = grids_by_code()
    for row in loading.rows():
        code = row["code"].upper()
        if loading.is_first(row, "code", code):
            values = {name: row[name] for name in loading.sheet.present if name != "code"}
            loading.save(row, known.get(code) or Grid(code=row["code"]), values, columns={})


def load_participants(loading: Loading) -> None:
    """A column that the file lacks leaves what is on record. A row may refer to one further down."""
    grids, known = grids_by_code(), participants_by_code()
    present = loading.sheet.present
    rows = [row for row in loading.rows() if loading.is_first(row, "code", row["code"].upper())]
    in_file = {row["code"].upper() for row in rows}
    references = [name for name in REFERENCES if name in present]
    forward: list[tuple[Row, Participant, str]] = []
    for row in rows:
        grid, markets = loading.look_up(row, "grid", grids, "grid"), _markets(loading, row)
        if not (grid and markets):
            continue
        participant = known.get(row["code"].upper()) or Participant(code=row["code"])
        values = {"name": row["name"], "kind": row["kind"], "grid": grid, "markets": markets}
        values |= {name: row[name] for name in DETAILS if name in present}
        if values.get("exempt", participant.exempt) != participant.exempt and _is_in_imem(participant):
            del values["exempt"]
            loading.report.warn(f"{participant}: exempt is left as it was. An exemption changes only by notice.")
        for name in references:
            if row[name] in in_file and row[name] not in known:
                forward.append((row, participant, name))
            else:
                values[name] = loading.look_up(row, name, known, "participant")
        if _save_participant(loading, row, participant, values):
            known[participant.code.upper()] = participant
    for row, participant, name in forward:
        if row[name] == participant.code.upper():
            loading.fault(row, name, f"a participant cannot be its own {name}.")
        elif participant.pk and row[name] in known:
            setattr(participant, name, known[row[name]])
            participant.save(update_fields=[name])
            loading.report.describe(f"{participant}: {name} {known[row[name]]}")


def _is_in_imem(participant: Participant) -> bool:
    return participant.pk is not None and Market.IMEM in participant.markets


def _save_participant(loading: Loading, row: Row, participant: Participant, values: dict[str, Any]) -> bool:
    existed, old_email = participant.pk is not None, participant.email
    saved = loading.save(row, participant, values, columns={})
    if saved and existed:
        tell_of_new_email(participant, old_email=old_email, by=loading.by, now=loading.now)
    return saved


def _markets(loading: Loading, row: Row) -> list[str]:
    names = set(re.split(r"[\s,;/]+", row["markets"].upper().replace("-", ""))) - {""}
    if unknown := names - set(Market.values):
        loading.fault(row, "markets", f"'{min(unknown)}' is not one of {', '.join(Market.values)}.")
        return []
    if not names:
        loading.fault(row, "markets", "name at least one market.")
    return sorted(names)


def load_agreements(loading: Loading) -> None:
    known = participants_by_code()
    for row in loading.rows():
        participant = loading.look_up(row, "participant", known, "participant")
        if not (participant and loading.is_first(row, "from", participant.pk, row["from"])):
            continue
        key = {"participant": participant, "from_date": row["from"]}
        values = {"to_date": row["to"], "phase": row["phase"]}
        values |= {name: row[name] for name in ("dependable_kw", "facility_limit_kw") if name in loading.sheet.present}
        agreement = Agreement.objects.filter(**key).last() or Agreement(**key)
        loading.save(row, agreement, values, columns={"from_date": "from", "to_date": "to"})


def load_history(loading: Loading) -> None:
    known = participants_by_code()
    for row in loading.rows():
        participant = loading.look_up(row, "participant", known, "participant")
        if participant and loading.is_first(row, "month", participant.pk, row["month"]):
            key = {"participant": participant, "month": row["month"]}
            load = MonthlyLoad.objects.filter(**key).first() or MonthlyLoad(**key)
            loading.save(row, load, {"kw": row["kw"], "kwh": row["kwh"]}, columns={})


GRIDS = (
    columns.text("code", max_length=40, example="LUZ"),
    columns.text("name", example="Luzon"),
    columns.code("spot_region", optional=True, default="", help="Blank: no spot market.", example="CLUZ"),
)
PARTICIPANTS = (
    columns.text("code", max_length=40, example="STEEL"),
    columns.text("name", example="Example Steel"),
    columns.choice("kind", Participant.Kind.values, example="bulk_customer"),
    columns.code("grid", example="LUZ"),
    columns.text("markets", help="Any of EODPS IMEM WESM, by spaces.", example="EODPS"),
    columns.code("host", optional=True, help="The utility whose network it is in."),
    columns.code("portfolio", optional=True),
    columns.code("supplier", optional=True, help="An indirect WESM member's default supplier."),
    columns.yes_no("exempt", optional=True, default=False, help="From prudential security, when it joins the IMEM."),
    columns.code("node", optional=True, default="", help="Its spot market node."),
    columns.text("address", max_length=500, optional=True, default=""),
    columns.text("tin", max_length=30, optional=True, default=""),
    columns.text("email", optional=True, default=""),
)
AGREEMENTS = (
    PARTICIPANT,
    columns.day("from"),
    columns.day("to"),
    columns.integer("phase", minimum=1, maximum=2, example="1"),
    columns.number("dependable_kw", places=3, minimum=0, optional=True, help="Needed for Phase I.", example="5000"),
    columns.number("facility_limit_kw", places=3, minimum=0, optional=True),
)
HISTORY = (
    PARTICIPANT,
    columns.period("month"),
    columns.number("kw", places=3, minimum=0, help="The month's highest demand.", example="7500"),
    columns.number("kwh", places=6, minimum=0, example="4000000"),
)

register(
    Table(
        name="grids",
        title="Grids",
        help="Adds grids, and updates those with the same code.",
        area=Area.PARTICIPANTS,
        layouts=(Layout("grids", GRIDS),),
        load=load_grids,
        rank=10,
    )
)
register(
    Table(
        name="participants",
        title="Participants",
        help="Adds participants, and updates those with the same code.",
        area=Area.PARTICIPANTS,
        layouts=(Layout("participants", PARTICIPANTS),),
        load=load_participants,
        rank=11,
    )
)
register(
    Table(
        name="agreements",
        title="Memoranda of Agreement",
        help="Adds E-ODPS agreements, and updates those with the same participant and first date.",
        area=Area.PARTICIPANTS,
        layouts=(Layout("agreements", AGREEMENTS),),
        load=load_agreements,
        rank=12,
    )
)
register(
    Table(
        name="history",
        title="Consumption history",
        help="Two years of monthly demand and energy, from which a Phase II Maximum Bid Allowed is worked out.",
        area=Area.PARTICIPANTS,
        layouts=(Layout("history", HISTORY),),
        load=load_history,
        rank=13,
    )
)
