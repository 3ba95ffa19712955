import random
from contextlib import closing

import pytest

from core import spool
from core.spool import Spool


@pytest.fixture
def shuffled(tmp_path, monkeypatch):
    """Enough rows that `sort` needs its own temporary files."""
    monkeypatch.setattr(spool, "SORT_MEMORY", "64K")
    codes = [f"{letter}{number}" for letter in ("Ña ", "ñ", "B", "a", "Z_") for number in range(8000)]
    random.Random(1).shuffle(codes)
    (folder := tmp_path / "room").mkdir()
    with closing(Spool(folder)) as rows:
        rows.add("May", ["ONLY", "CAPITALS"], ["=ONLY", "=CAPITALS"])
        rows.add("May", codes, [f"={code}" for code in codes])
        yield rows, folder, sorted([*codes, "ONLY", "CAPITALS"], key=str.upper)


def test_codes_keep_their_spelling_and_their_values_and_sort_without_regard_to_case(shuffled):
    rows, _, codes = shuffled

    found = [row for page in rows.in_order("May") for row in zip(*page, strict=True)]

    assert found == [(code, f"={code}") for code in codes]


def test_a_sort_that_is_given_up_leaves_no_file(shuffled):
    rows, folder, _ = shuffled
    next(page for page in rows.in_order("May") if page.codes)

    rows.close()

    assert not list(folder.iterdir())


def test_a_sort_that_fails_is_an_error_and_not_a_short_list(shuffled):
    rows, folder, _ = shuffled
    folder.rmdir()

    with pytest.raises(OSError, match=r"could not be sorted \(sort: .*room"):
        list(rows.in_order("May"))
