"""The events file."""

from typing import Any

from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.areas import Area
from core.hours import at
from core.loading import Loading, Table, register
from core.origins import record_origin
from core.sheets import Layout, Row, columns
from settlement.eodps.models import Event
from settlement.eodps.services.event_bills import effect_of, recheck_after_change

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
            span = {"starts_at": at(row["date"], row["from_hour"] - 1), "ends_at": at(row["date"], row["to_hour"])}
            key = {"participant": participant, "kind": row["kind"], **span}
            if loading.is_first(row, "date", *key.values()):
                _load_event(loading, row, key)


def _load_event(loading: Loading, row: Row, key: dict[str, Any]) -> None:
    event = Event.objects.filter(**key).order_by("id").last() or Event(**key, notified_at=loading.now)
    values = {"state": Event.State.ACCEPTED, "alternative_cost": row["alternative_cost"]}
    if event.alternative_cost != row["alternative_cost"]:
        values["cost_basis"] = ""  # the file does not say what its figure rests on
    before, is_change = effect_of(event, now=loading.now), any(getattr(event, name) != values[name] for name in values)
    if loading.save(row, event, values, columns={}) and is_change:
        record_origin(event, loading, row, now=loading.now)
        if not loading.is_replay:
            recheck_after_change(event, before, now=loading.now)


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
