from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.shares import split


def shares(amount, **weights):
    found = split(Decimal(amount), {code: Decimal(weight) for code, weight in weights.items()})
    return {code: str(share.amount) for code, share in found.items()}


def test_the_spare_centavo_goes_to_the_largest_remainder():
    assert shares("1.00", A=1, B=2) == {"A": "0.33", "B": "0.67"}


def test_equal_remainders_favour_the_code_that_sorts_first_in_either_direction():
    assert shares("0.10", C=1, a=1, B=1) == {"a": "0.04", "B": "0.03", "C": "0.03"}
    assert shares("-0.10", C=1, a=1, B=1) == {"a": "-0.04", "B": "-0.03", "C": "-0.03"}


def test_a_zero_weight_gets_nothing_and_nothing_can_be_shared_by_no_weight():
    assert shares("-0.01", A=0, B=1, C=1) == {"A": "0.00", "B": "-0.01", "C": "0.00"}
    assert shares("0", A=0) == {"A": "0.00"}


@pytest.mark.parametrize(("amount", "weights"), [("0.005", {"A": 1}), ("1", {"A": 0}), ("1", {"A": 2, "B": -1})])
def test_what_cannot_be_split_is_refused(amount, weights):
    with pytest.raises(ValueError, match="cannot be split"):
        shares(amount, **weights)


@given(
    st.decimals(-(10**12), 10**12, places=2),
    st.dictionaries(st.sampled_from("ABCDEFG"), st.decimals(0, 10**9, places=6)).filter(lambda w: any(w.values())),
)
def test_shares_add_up_to_the_whole_and_each_is_within_a_centavo_of_exact(amount, weights):
    found, total = split(amount, weights), Fraction(sum(weights.values()))

    assert sum(share.amount for share in found.values()) == amount
    for code, share in found.items():
        assert abs(Fraction(share.amount) - Fraction(amount) * Fraction(weights[code]) / total) < Fraction(1, 100)
