from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from core.hours import DAY, at
from settlement.debts.rules import Debts, Movement


def june(day, hour=12):
    return at(date(2026, 6, day), hour)


def account(*rows):
    """Each row is a day, an amount, and perhaps a kind and a reference. Entries are numbered from 1."""
    return Debts(Movement(n, june(day), Decimal(amount), *rest) for n, (day, amount, *rest) in enumerate(rows, 1))


def test_a_payment_settles_the_oldest_debt_first():
    debts = account((1, -100), (2, -50), (3, 120))

    assert (debts.unpaid(1), debts.unpaid(2)) == (0, 30)
    assert (debts.unpaid(1, june(3, 11)), debts.unpaid(1, june(3))) == (100, 0)


def test_default_interest_is_settled_before_an_older_principal():
    debts = account((1, -100), (3, 60), (3, -5, "interest"))

    assert (debts.unpaid(1), debts.unpaid(3)) == (45, 0)


def test_a_payment_at_the_very_deadline_comes_before_the_interest_on_what_it_leaves_unpaid():
    debts = account((1, -100, "final", "FS-1", june(3)), (3, 60), (3, -5, "interest", "FS-1"), (4, 7))

    assert (debts.unpaid(1, june(3)), debts.unpaid(3, june(3))) == (40, 5)
    assert (debts.unpaid(1), debts.unpaid(3)) == (38, 0)


def test_what_is_left_stays_as_credit_for_the_next_bill():
    debts = account((1, -100), (2, 130), (3, -50))

    assert (debts.credit(june(2)), debts.unpaid(3), debts.credit()) == (30, 20, 0)


def test_the_day_of_payment_opens_with_its_principal_even_if_paid_at_midnight():
    debts = Debts([Movement(1, june(1), Decimal(-100)), Movement(2, june(3, 0), Decimal(100))])

    assert [debts.opening_principal(1, date(2026, 6, day)) for day in (1, 2, 3, 4)] == [0, 100, 100, 0]


def test_a_bounce_reopens_what_the_cheque_settled_and_nothing_else():
    debts = account((1, -100), (2, 100, "payment", "CHQ"), (3, -40), (4, 40), (5, -100, "reversal", "chq"))

    assert (debts.unpaid(1, june(4)), debts.unpaid(1), debts.unpaid(3), debts.unpaid(5)) == (0, 100, 0, 0)


def test_other_credit_settles_a_reopened_debt_at_once():
    debts = account((1, 150, "payment", "CHQ"), (2, 70), (3, -100), (4, -150, "reversal", "CHQ"))

    assert (debts.unpaid(3), debts.credit()) == (30, 0)


def test_a_reversal_of_no_credit_on_the_account_is_a_debt_of_its_own():
    assert account((1, -80, "reversal", "DEPOSIT")).unpaid(1) == 80


def test_a_drawdown_settles_the_bill_it_was_drawn_for():
    debts = account((1, -30), (2, -100, "term", "TB-1"), (3, 100, "drawdown", "TB-1"))

    assert (debts.unpaid(1), debts.unpaid(2)) == (30, 0)


def test_clearing_a_debt_takes_all_that_comes_before_it():
    debts = account((1, -30), (2, -100), (3, -7), (4, -2, "interest"))

    assert debts.needed_to_settle([2]) == 132


@st.composite
def histories(draw):
    row = st.tuples(st.integers(1, 9), st.integers(-5000, 5000), st.sampled_from(["", "interest"]), st.integers(0, 12))
    movements = []
    for number, (day, centavos, kind, delay) in enumerate(draw(st.lists(row, max_size=14))):
        amount = Decimal(centavos) / 100
        movements.append(Movement(number + 1, june(day), amount, kind, f"R{number}"))
        if delay < 3:
            movements.append(Movement(number + 101, june(day) + delay * DAY, -amount, "reversal", f"R{number}"))
    return movements


@given(histories(), st.randoms())
def test_debts_always_add_up_to_the_balance_whatever_the_order_of_recording(movements, random):
    debts, shuffled = Debts(movements), Debts(random.sample(movements, len(movements)))

    for moment in map(june, range(1, 13)):
        so_far = [each for each in movements if each.at <= moment]
        outstanding, credit = debts.outstanding(moment), debts.credit(moment)
        assert credit - sum(left for _, left in outstanding) == sum(each.amount for each in so_far)
        assert not (credit and outstanding)
        assert all(0 < left <= -debt.amount for debt, left in outstanding)
        assert outstanding == shuffled.outstanding(moment) == Debts(so_far).outstanding()


@given(histories())
def test_without_reversals_no_bill_is_touched_while_an_older_one_is_unpaid(movements):
    debts = Debts(each for each in movements if each.kind != "reversal")

    bills = [(debt, left) for debt, left in debts.outstanding() if debt.kind != "interest"]
    assert all(left == -debt.amount for debt, left in bills[1:])


def test_an_older_bill_is_settled_before_the_interest_on_a_newer_one():
    debts = account(
        (1, -100, "final", "A"), (2, -50, "final", "B"), (3, -4, "interest", "B"), (4, -5, "interest", "A"), (4, 107)
    )

    assert [debts.unpaid(entry_id) for entry_id in (4, 1, 3, 2)] == [0, 0, 2, 50]
