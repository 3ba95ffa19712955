"""Sharing an amount among a utility's customers, from files to a file."""

import csv
import io
import os
import subprocess
import sys
import tempfile
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

import pytest
from django.conf import settings
from django.core.management import CommandError, call_command
from hypothesis import given
from hypothesis import strategies as st

from core import spool
from core.shares import split
from core.sheets import decoding, write_xlsx
from nss.rules import flowback
from nss.services.refund_file import write_refunds
from nss.tables import consumption
from nss.tables.consumption import ConsumptionFile
from operations import progress as progress_lines

HEADING = "customer,period,kwh\n"
# 1,000.00 over 300 and 600 kWh is 333.33 and 666.67. January's three equal customers get 111.11 each.
# In February 007 and 010 tie at 333.335, and the spare centavo goes to 007.
ROWS = "010,2026-02,300\n007,2026-01,100\nb2,2026-01,100\n010,2026-01,100\n007,2026-02,300\nb2,2026-02,0\n"
REFUNDS = (
    b"customer,period,amount\r\n007,2026-01,111.11\r\n010,2026-01,111.11\r\nb2,2026-01,111.11\r\n"
    b"007,2026-02,333.34\r\n010,2026-02,333.33\r\nb2,2026-02,0.00\r\n"
)


def run(folder, *contents, amount="1,000.00", **options):
    paths = [folder / f"in{place}.csv" for place in range(1, len(contents) + 1)]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    call_command("flowback", *paths, f"--amount={amount}", "--out", folder / "out.csv", **options)
    return (folder / "out.csv").read_bytes()


@pytest.mark.parametrize(
    "contents",
    [
        [HEADING + ROWS],
        [HEADING + ROWS[:32], HEADING + ROWS[32:]],
        [("Example Electric\n\nCustomer\tPeriod\tKWH\n" + ROWS.replace(",", "\t")).encode("utf-16")],
        [("Parañaque\n" + HEADING + ROWS).replace(",", ";").replace("00\n", "00,0\n").encode("cp1252")],
        [(HEADING + ROWS).replace("2026-01", '"Jan 2026"').replace("\n", "\r\n").encode("utf-8-sig")],
        [
            write_xlsx(
                {"kWh": (["kwh", "period", "customer"], [(int(k), p, c) for c, p, k in csv.reader(ROWS.split())])}
            )
        ],
    ],
    ids=["plain", "two files", "UTF-16 and tabs", "cp1252 and decimal commas", "named months", "workbook"],
)
def test_the_amount_goes_over_the_months_and_then_the_customers(tmp_path, contents):
    assert run(tmp_path, *contents) == REFUNDS


@given(
    rows=st.dictionaries(
        st.tuples(st.sampled_from(["2025-12", "2026-01", "2026-02"]), st.text("019AB_", min_size=1, max_size=3)),
        st.tuples(st.sampled_from([0, 1, 1, 3]) | st.decimals(0, 10**10, places=6), st.booleans()),
        min_size=1,
        max_size=60,
    ).filter(lambda rows: any(kwh for kwh, _ in rows.values())),
    centavos=st.integers(0, 200) | st.integers(0, 10**17 - 1),
    room=st.sampled_from([1, 5, 1000]),
    chance=st.randoms(use_true_random=True),
)
def test_the_streaming_split_is_the_ordinary_one_in_any_order_and_however_little_it_may_hold(
    rows, centavos, room, chance
):
    amount = Decimal(centavos).scaleb(-2)
    months = {}
    for (period, code), (kwh, is_small) in rows.items():
        months.setdefault(period, {})[code.lower() if is_small else code] = Decimal(kwh)
    lines = [f"{code},{period},{kwh:f}\n" for period, own in months.items() for code, kwh in own.items()]
    chance.shuffle(lines)
    by_month = split(amount, {period: sum(own.values()) for period, own in months.items()})
    expected = [
        [code, period, f"{share.amount:.2f}"]
        for period in sorted(months)
        for code, share in sorted(
            split(by_month[period].amount, months[period]).items(), key=lambda row: row[0].upper()
        )
    ]

    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(spool, "PAGE_BYTES", 7 * room),
        patch.multiple(flowback, MOST_TALLIED=room, BITS_A_PASS=4),
        patch.object(decoding, "BLOCK_CHARACTERS", 20 * room),
    ):
        (path := Path(folder, "in.csv")).write_text(HEADING + "".join(lines))
        write_refunds([ConsumptionFile("in.csv", path)], amount=amount, out=(out := io.BytesIO()))

    assert list(csv.reader(out.getvalue().decode().split()))[1:] == expected


def test_a_code_that_looks_like_a_formula_stays_text(tmp_path):
    assert b"\r\n'=SUM(A1),2026-01,1000.00\r\n" in run(tmp_path, HEADING + "=SUM(A1),2026-01,1\n")


@pytest.mark.parametrize(
    ("contents", "error"),
    [
        ([ROWS + "B2,2026-01,5\n"], r"in1.csv: Row 8, customer: 'B2' is already in row 4 for 2026-01"),
        ([ROWS, "007,Feb 2026,1\n"], r"in2.csv: Row 2, customer: '007' is already in row 6 of .*in1.csv for 2026-02"),
        (["1,2026-01,5\n2,2026-01,-5\n"], "Row 3, kwh: '-5' is less than 0"),
        (["1,2026-01,1.2.3\n"], "Row 2, kwh: '1.2.3' is not a number"),
        (["1,2026-01,\n"], "Row 2, kwh: A value is needed"),
        (["1,2026-13,1\n"], "Row 2, period: '2026-13' is not a month"),
        (["1,2026-01,0\n2,2026-02,0.0\n"], "in1.csv: kwh: The kWh is zero in every row, all 2 of them"),
        ([""], "There are no rows below the headings"),
        (["".join(f"1,{year}-01,1\n" for year in range(2000, 2061))], "Row 62, period: 2060-01 is one month too many"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(tmp_path, contents, error):
    (tmp_path / "out.csv").write_text("as before")

    with pytest.raises(CommandError, match=error):
        run(tmp_path, *(HEADING + content for content in contents))

    assert (tmp_path / "out.csv").read_text() == "as before"
    assert len(list(tmp_path.iterdir())) == len(contents) + 1


@pytest.mark.parametrize("times", [1, 30])
def test_a_customer_that_comes_twice_is_found_across_pages(tmp_path, times):
    rows = "".join(f"{code:03},2026-01,1\n" for code in [*range(40), *[17] * times])
    with (
        patch.object(spool, "PAGE_BYTES", 20),
        patch.object(decoding, "BLOCK_CHARACTERS", 30),
        pytest.raises(CommandError, match="Row 42, customer: '017' is already in row 19"),
    ):
        run(tmp_path, HEADING + rows)


@pytest.mark.parametrize(("limit", "value"), [("MOST_ROWS", 5), ("MOST_BYTES", 100), ("MOST_FILES", 1)])
def test_the_limits_hold_for_all_files_together(tmp_path, limit, value):
    with patch.object(consumption, limit, value), pytest.raises(CommandError, match="more than one flow-back takes"):
        run(tmp_path, HEADING + ROWS[:32], HEADING + ROWS[32:])


@pytest.mark.parametrize("amount", ["-1", "1.005", "much"])
def test_an_amount_is_whole_centavos_and_not_negative(tmp_path, amount):
    with pytest.raises(CommandError, match=f"--amount: '{amount}' is not"):
        run(tmp_path, HEADING + ROWS, amount=amount)


def test_the_input_is_never_replaced(tmp_path):
    (path := tmp_path / "in.csv").write_text(HEADING + ROWS)

    with pytest.raises(CommandError, match="--out would replace"):
        call_command("flowback", path, "--amount=1", "--out", path)


def test_the_terminal_shows_progress_and_totals(tmp_path):
    with patch.object(progress_lines, "QUIET_SECONDS", 0):
        run(tmp_path, HEADING + ROWS, stdout=(totals := io.StringIO()), stderr=(progress := io.StringIO()))

    assert "Sharing out: 6 rows, 100%" in progress.getvalue()
    assert "2026-02: ₱666.67 for 600 kWh" in totals.getvalue()


@pytest.mark.parametrize(("rows", "status"), [(ROWS, 0), (ROWS + ROWS, 1)], ids=["good", "faulty"])
def test_the_command_needs_no_server_and_its_status_tells(tmp_path, rows, status):
    (tmp_path / "in.csv").write_text(HEADING + rows)
    arguments = [
        sys.executable,
        settings.BASE_DIR / "manage.py",
        "flowback",
        "in.csv",
        "--amount",
        "1000",
        "--out",
        "out.csv",
    ]
    environment = {"PATH": os.environ["PATH"], "TUOS_HOME": str(tmp_path / "home")}

    done = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)

    assert (done.returncode, "Row 8" in done.stderr, "Traceback" in done.stderr) == (status, bool(status), False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.csv"][: 2 - status]
