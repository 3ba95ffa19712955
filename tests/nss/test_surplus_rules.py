from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nss.rules.retention import Retention, rate_spells, reserve_interest, reserve_target
from nss.rules.sharing import allot, key_of

PESOS = st.decimals(0, 10**9, places=2)
SIGNED = st.decimals(-(10**9), 10**9, places=2)
AMOUNTS = st.lists(st.sampled_from([Decimal(-1), Decimal(1)]) | st.decimals(-(10**7), 10**6, places=4), max_size=4)


@pytest.mark.parametrize(
    ("surpluses", "target"),
    [([], "0.00"), ([1000], "100.00"), ([1000, -400, 1], "20.03"), (["0.05"], "0.01"), ([100, -500], "0.00")],
)
def test_the_target_is_a_tenth_of_the_mean_on_record_and_never_negative(surpluses, target):
    assert str(reserve_target([Decimal(each) for each in surpluses])) == target


def test_interest_is_rounded_once_and_a_deficit_bears_none():
    rates = {date(2026, 5, 1): Decimal(6), date(2026, 5, 2): Decimal(6), date(2026, 5, 3): Decimal(3)}

    assert reserve_interest(Decimal(16), rates) == Decimal("0.01")  # 0.004 + 0.004 + 0.0027
    assert reserve_interest(Decimal(-1_000_000), rates) == 0
    assert rate_spells(rates) == [(date(2026, 5, 1), 2, 9), (date(2026, 5, 3), 1, 6)]


def test_a_key_is_netted_over_the_period_and_not_hour_by_hour():
    assert key_of([Decimal(-10), Decimal(4)]) == 6
    assert key_of([Decimal(-10), Decimal(11)]) == 0


def test_a_supplier_splits_its_rebate_and_interest_as_one_sum():
    keys = {"DWS": {"DWS": Decimal(1), "IND": Decimal(1)}}

    own = allot(distributed=Decimal("0.01"), interest=Decimal("0.01"), keys=keys)["DWS"]

    assert [str(share.amount) for share in own.passed_on.values()] == ["0.01", "0.01"]


@given(
    SIGNED, SIGNED, SIGNED, PESOS, PESOS, st.lists(st.lists(AMOUNTS, min_size=1, max_size=3), max_size=6), st.randoms()
)
def test_shares_add_up_and_do_not_depend_on_row_order(opening, corrections, surplus, target, interest, parties, random):
    def shared(arrange):
        keys = {
            f"P{party}": {f"P{party}-{member}": key_of(arrange(rows)) for member, rows in arrange(list(enumerate(own)))}
            for party, own in arrange(list(enumerate(parties)))
        }
        has_recipients = any(key for own in keys.values() for key in own.values())
        retention = Retention(opening, corrections, surplus, target, interest, has_recipients)
        return retention, allot(distributed=retention.distributed, interest=retention.interest_paid, keys=keys)

    retention, allotments = shared(list)

    assert shared(lambda rows: random.sample(rows, len(rows))) == (retention, allotments)
    assert sum(own.rebate.amount for own in allotments.values()) == retention.distributed
    paid = sum(share.amount for own in allotments.values() for share in own.passed_on.values())
    assert paid + retention.closing_reserve == opening + corrections + surplus + interest
    for own in allotments.values():
        assert sum(share.amount for share in own.passed_on.values()) == own.total
        assert all(own.keys[code] or not share.amount for code, share in own.passed_on.items())
