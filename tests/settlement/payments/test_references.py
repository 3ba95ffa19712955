import pytest
from hypothesis import given
from hypothesis import strategies as st

from settlement.payments.rules.references import Target, document_numbers_in, payment_reference, quotes, targets_in

TARGETS = st.builds(
    Target,
    st.integers(1, 999_999),
    st.sampled_from(["EODPS", "IMEM", "WESM"]),
    st.sampled_from(["account", "security"]),
)


@given(TARGETS)
def test_a_reference_is_found_however_it_is_spaced_or_cased(target):
    reference = payment_reference(target)
    for written in (reference, reference.lower().replace(" ", ""), reference.replace(" ", "-")):
        assert targets_in(f"INSTAPAY/{written}/June 2026") == [target]


@given(TARGETS)
def test_one_wrong_digit_or_two_swapped_is_always_caught(target):
    digits = payment_reference(target).replace(" ", "")[2:]
    wrong = {f"{digits[:at]}{digit}{digits[at + 1 :]}" for at in range(10) for digit in range(10)}
    swapped = {digits[:at] + digits[at + 1] + digits[at] + digits[at + 2 :] for at in range(9)}
    assert all(targets_in(f"RF{each}") == [None] for each in (wrong | swapped) - {digits})


def test_the_documented_reference_is_a_real_one():
    assert payment_reference(Target(42, "EODPS", "account")) == "RF66 1100 0042"


def test_a_document_number_survives_the_loss_of_its_hyphens():
    assert document_numbers_in("for eodpssa2026000012, WESM OC 2026 000003") == {
        "EODPS-SA-2026-000012",
        "WESM-OC-2026-000003",
    }


@pytest.mark.parametrize(
    ("text", "number", "expected"),
    [
        ("CHQ 4417", "004417", True),
        ("chq#0000004417 dep", "004417", True),
        ("SLIP 88", "slip-88", True),
        ("CHQ 44170", "004417", False),
        ("12 June", "000012", False),
        ("CHQ 000012", "000012", True),
        ("part 12", "12", False),
        ("RF66 1100 0042", "1100", False),
    ],
)
def test_a_cheque_number_is_quoted_only_as_a_whole(text, number, expected):
    assert quotes(text, number) is expected
