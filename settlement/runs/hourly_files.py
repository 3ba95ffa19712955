"""What the monthly markets' hourly files share: whose rows they take, when each arrived, and why it corrects."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from django.db.models import Model

from accounts.models import Participant
from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.bulk import NULL
from core.loading import Loading
from core.sheets import columns
from metering.models import Cause
from metering.tables.arrival import Arrivals
from metering.tables.slots import SLOT_BITS, Series, new_slots
from settlement.runs.services.periods import open_periods

MWH: dict[str, Any] = {"places": 6, "whole_digits": 9, "fractional": True}
KEY_COLUMNS = (PARTICIPANT, columns.day("date"), columns.hour("hour"))
VERSION_COLUMNS = (
    columns.moment("received_at", optional=True, help="Used in a replay."),
    columns.choice(
        "cause",
        (Cause.METERING, Cause.OPERATOR_ERROR, Cause.DISPUTE),
        optional=True,
        default=Cause.METERING,
        help="Of a correction. Only metering data has deadlines.",
    ),
)


Figures = Sequence[Sequence[str | None]]  # column by column, as `columns.numeral` gives them


def load_hours(
    loading: Loading,
    model: type[Model],
    *,
    market: str,
    fields: Sequence[str],
    figures: Callable[[Mapping[str, Sequence[Any]]], Figures],
    refusal: Callable[[Participant], str],
) -> None:
    """Copy the rows' `figures` into `fields`, and open the periods. `refusal` says why a participant has no rows."""
    known, slots = participants_by_code(), new_slots()
    refusals = {code: cause for code, member in known.items() if (cause := refusal(member))}
    series = {code: Series(each.pk << SLOT_BITS, each.pk, code, "", str(each.pk)) for code, each in known.items()}
    dates: set[date] = set()

    def blocks(arrivals: Arrivals) -> Iterator[str]:
        for read in loading.batches():
            batch = loading.among(read, "participant", known, "participant")
            refused = {code: refusals[code] for code in refusals.keys() & set(batch.columns["participant"])}
            batch = loading.without(batch, "participant", refused)
            numbers, found = arrivals.stamped(
                batch.having(
                    series=list(map(series.__getitem__, batch.columns["participant"])),
                    slot=slots.of(zip(batch.columns["date"], batch.columns["hour"], strict=True)),
                )
            )
            dates.update(found["date"])
            texts = (
                *([each.text for each in found[name]] for name in ("series", "slot")),
                *([each or NULL for each in column] for column in figures(found)),
                found["stamp"],
                found["cause"],
                [str(loading.upload.pk)] * len(numbers),
                [f"{number}\n" for number in numbers],
            )
            yield "".join(map("\t".join, zip(*texts, strict=True)))

    with Arrivals(loading, revises_daily_bills=False) as arrivals:
        names = ("participant_id", "date", "hour", *fields, "received_at", "cause", "upload_id", "row")
        loading.copy_text(model, names, blocks(arrivals))
    open_periods(market, dates)
