"""What PostgreSQL sums and counts for the whole market is what the members' own hours give."""

import random
from datetime import timedelta
from decimal import Decimal

import pytest

from core.bulk import copy_rows
from core.hours import at
from metering.models import Cause
from metering.rules.tariffs import Rate
from settlement.runs.coverage import hours_held
from settlement.runs.cut import Cut
from settlement.wesm import inputs, summing
from settlement.wesm.models import Trading
from settlement.wesm.rules.gpi import components_by_hour
from settlement.wesm.rules.market import FIGURES
from tests.support.market import make_grid
from tests.support.wesm import MAY, make_member

ENDED_AT = at(MAY.last_date, 24)
HOUR = timedelta(hours=1)
SLOTS = [*MAY.slots[:2], *MAY.slots[23:26], MAY.slots[-1]]
KINDS = ("generator", "generator", "distribution_utility", "distribution_utility", "network_provider")


@pytest.mark.parametrize("seed", range(2))
def test_sums_and_gaps_agree_with_the_hours_under_any_cut(db, seed, django_assert_max_num_queries):
    chance, other_grid = random.Random(seed), make_grid("VIS", "Visayas", "CVIS")
    ids = [make_member(f"M{number}", kind).pk for number, kind in enumerate(KINDS)]
    ids.append(make_member("FAR", grid=other_grid).pk)
    rows = [
        (
            *(chance.choice(ids), *chance.choice(SLOTS)),
            *(Decimal(chance.randint(-(10**9), 10**9)) / 10**6 for _ in FIGURES),
            *(ENDED_AT + chance.randrange(4) * HOUR, chance.choice(Cause.values)),
        )
        for _ in range(80)
    ]
    copy_rows(Trading, ("participant_id", "date", "hour", *FIGURES, "received_at", "cause"), rows)
    ids.append(make_member("IDLE").pk)

    def rate_of(grid_id, day, hour):
        return Rate("mon_sat", hour, Decimal(grid_id % 7 + day.day + hour), Decimal("0.5"), Decimal("0.1"), {}, {})

    for now, until in ((0, 0), (3, 1), (3, 3)):
        cut = Cut.take({"trading": Trading}, now=ENDED_AT + now * HOUR, corrections_until=ENDED_AT + until * HOUR)
        members, hours = list(inputs.members_of(MAY, cut).values()), inputs.trading_of(MAY, cut, ids)
        with django_assert_max_num_queries(15):
            days, held = summing.days_of(MAY, cut, ids), hours_held(cut.rows(Trading), MAY)
            together = summing.hours_by_kind_and_grid(MAY, cut, members)

        assert components_by_hour(members, together, rate_of) == components_by_hour(members, hours, rate_of)
        for pk in ids:
            estimated = {slot for slot, hour in hours[pk].items() if hour.cause == Cause.ESTIMATE}
            assert held[pk] == (len(hours[pk]), len(estimated), [slot for slot in MAY.slots if slot not in hours[pk]])
            assert {(each.day, hour) for each in days[pk] for hour in each.estimated_hours or ()} == estimated
            assert [each.day for each in days[pk]] == sorted({day for day, _ in hours[pk]})
            for each in days[pk]:
                own = [hour for (day, _), hour in hours[pk].items() if day == each.day]
                assert each[2:] == tuple(sum(getattr(hour, name) for hour in own) for name in each._fields[2:])
