"""Sharing a period's collections (ruling I9)."""

from dataclasses import replace
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from prudential.rules.payouts import Pot, share_out

OWED = {"A": Decimal(600), "B": Decimal(300)}


def shared(*totals, owed=OWED):
    return share_out(Pot(*map(Decimal, totals)), owed=owed, billed=OWED)


def test_fees_come_first_and_equal_remainders_go_to_the_first_code():
    parts = shared(100, "100.02", owed=dict.fromkeys("CBA", Decimal(300)))

    assert {code: str(part.principal) for code, part in parts.items()} == {"A": "0.01", "B": "0.01", "C": "0.00"}


def test_interest_stands_in_for_unpaid_fees_and_follows_once_principal_has_replaced_it():
    assert shared(100, 80, 9) == {"A": (0, 0), "B": (0, 0)}
    assert shared(100, 94, 9) == {"A": (0, 2), "B": (0, 1)}
    assert shared(100, 400, 9, 0, 3) == {"A": (200, 4), "B": (100, 2)}


def test_what_the_operator_releases_is_paid_out_even_if_nothing_is_collected():
    assert shared(-90, 0) == {"A": (60, 0), "B": (30, 0)}


def test_interest_that_comes_after_all_principal_is_shared_by_the_statements():
    assert shared(100, 1000, 9, 900, 0, owed=dict.fromkeys("AB", Decimal(0))) == {"A": (0, 6), "B": (0, 3)}


def test_reversed_interest_is_taken_back_from_the_next_principal():
    owed = {"A": Decimal(200), "B": Decimal(100)}

    assert shared(100, 700, 0, 600, 9, owed=owed) == {"A": (0, 0), "B": (0, 0)}
    assert shared(100, 1000, 0, 600, 9, owed=owed) == {"A": (200, -6), "B": (100, -3)}


pesos = st.integers(0, 100_000).map(lambda centavos: Decimal(centavos) / 100)


@given(
    billed=st.dictionaries(st.sampled_from("ABCDE"), pesos.filter(bool), min_size=1),
    retained=st.integers(-500, 500).map(Decimal),
    history=st.lists(st.tuples(pesos, pesos), max_size=8),
)
def test_however_collections_rise_and_fall_no_payout_exceeds_the_cash_and_all_are_paid_in_the_end(
    billed, retained, history
):
    retained = max(retained, -sum(billed.values()))
    due, owed = sum(billed.values()) + retained, dict(billed)
    pot = Pot(retained, Decimal(0))
    final_interest = max((interest for _, interest in history), default=Decimal(0))
    for principal, interest in [*history, (due, final_interest)]:
        pot = replace(pot, collected_principal=min(principal, due), collected_interest=interest)
        parts = share_out(pot, owed=owed, billed=billed)

        assert sum(map(sum, parts.values())) == max(pot.held, 0)
        assert all(0 <= part.principal <= owed[code] and sum(part) >= 0 for code, part in parts.items())
        owed = {code: amount - parts[code].principal for code, amount in owed.items()}
        pot = replace(
            pot,
            paid_principal=pot.paid_principal + sum(part.principal for part in parts.values()),
            paid_interest=pot.paid_interest + sum(part.interest for part in parts.values()),
        )

    assert not any(owed.values())
    assert pot.paid_interest == final_interest
