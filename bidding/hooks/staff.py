"""The bulletins that staff still owe."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from bidding.rules.bulletins import offered_dates
from bidding.selectors.board import BoardDay, board, trading_grids
from core.areas import Area
from core.deadlines import ToDo, for_staff
from core.hours import format_day, local_date


@for_staff
def unpublished_days(now: datetime) -> Iterator[ToDo]:
    """One to-do for each grid, due when the first of its days must be firm (IRR 4e)."""
    for grid, days in board(list(trading_grids()), offered_dates(local_date(now)), now=now).items():
        if missing := [day for day in days if not (day.published or day.is_closed)]:
            which = format_day(missing[0].delivery_date) if len(missing) == 1 else f"{len(missing)} days"
            yield ToDo(
                title=f"Publish the floor prices of {grid} for {which}",
                url=f"{reverse('admin:bulletin_board')}#grid-{grid.pk}",
                area=Area.AUCTION,
                due_at=missing[0].due_at,
                detail=f"{', '.join(map(_describe, missing))}. Firm floors are due 3 days before delivery (IRR 4e).",
            )


def _describe(day: BoardDay) -> str:
    state = f" ({day.unpublished.get_state_display().lower()})" if day.unpublished else ""
    return f"{day.delivery_date.day} {day.delivery_date:%b}{state}"
