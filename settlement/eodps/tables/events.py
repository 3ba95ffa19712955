"""The events file."""

from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.areas import Area
from core.loading import Loading, Table, register
from core.sheets import Layout, columns
from metering.services import note_revision
from settlement.eodps.models import Event

COLUMNS = (
    PARTICIPANT,
    columns.choice("kind", Event.Kind.values, example="force_majeure"),
    columns.day("date"),
    columns.hour("from_hour"),
    columns.hour("to_hour"),
    columns.number("alternative_cost", places=4, minimum=0, optional=True, help="PHP/kWh, for a failure to supply."),
)


def load_events(loading: Loading) -> None:
    known = participants_by_code()
    for row in loading.rows():
        participant = loading.look_up(row, "participant", known, "participant")
        if row["to_hour"] < row["from_hour"]:
            loading.fault(row, "to_hour", "the event ends before it starts. Give each day its own row.")
        elif participant:
            key = {"participant": participant} | {name: row[name] for name in ("kind", "date", "from_hour", "to_hour")}
            event = Event.objects.filter(**key).first() or Event(**key)
            loading.save(row, event, {"alternative_cost": row["alternative_cost"]}, columns={})
            if not loading.is_replay:
                note_revision(event.date, event.date, cause=str(event), now=loading.now)


register(
    Table(
        name="events",
        title="Events",
        help="Force majeure and failures to supply that have been accepted.",
        area=Area.BILLING,
        layouts=(Layout("events", COLUMNS),),
        load=load_events,
        rank=51,
        two_officers=True,
    )
)
