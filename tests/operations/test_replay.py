import csv
import shutil
from decimal import Decimal, InvalidOperation
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from accounts.models import Grid, Participant
from metering.models import Reading

CASE = Path(__file__).parent.parent / "cases" / "eodps-day"
UNTIL = (CASE / "until").read_text().strip()


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(CASE / "input", tmp_path / "input"))


@pytest.fixture
def replay(db, settings, folder, tmp_path):
    settings.THROWAWAY = True

    def run(until=UNTIL):
        call_command("replay", folder, f"--until={until}", f"--out={tmp_path / 'out'}")
        return tmp_path / "out"

    return run


def number_or_text(cell):
    try:
        return Decimal(cell)
    except InvalidOperation:
        return cell


def rows(path, columns):
    with path.open() as file:
        return sorted(tuple(number_or_text(row[name]) for name in columns) for row in csv.DictReader(file))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_worked_day_replays_to_the_centavo(replay):
    out = replay()

    for expected in (CASE / "expected").iterdir():
        columns = expected.read_text().splitlines()[0].split(",")
        assert rows(out / expected.name, columns) == rows(expected, columns)


def test_until_includes_its_own_instant(replay):
    out = replay("2026-06-02 10:00")

    assert ("SUGAR", "counted") in rows(out / "bids.csv", ["participant", "status"])
    assert ("late",) not in rows(out / "bids.csv", ["status"])
    assert len(rows(out / "awards.csv", ["hour"])) == 5


def test_a_bill_is_held_until_its_late_reading_arrives(replay, folder):
    readings = (folder / "readings.csv").read_text().splitlines()
    late = {"SUGAR,2026-06-03,11": "2026-06-04 08:30", "STEEL,2026-06-03,11": "2026-06-04 09:30"}
    lines = [f"{line},{late.get(line.rpartition(',')[0], '')}" for line in readings[1:]]
    (folder / "readings.csv").write_text("\n".join([f"{readings[0]},received_at", *lines]))

    out = replay()

    assert set(rows(out / "lines.csv", ["participant"])) == {("CEMENT",), ("PAPER",), ("SUGAR",)}
    assert rows(out / "held.csv", ["reason"]) == [("Example Steel (STEEL): no reading for hour 11 of 3 Jun 2026.",)]


def test_a_bad_file_stops_the_replay_with_its_name_row_column_and_cause(replay, folder, tmp_path):
    edit(folder / "readings.csv", "STEEL,2026-06-03,2,500", "STEEL,2026-06-03,2,1.2.3")

    with pytest.raises(CommandError, match=r"readings\.csv.*Row 3, kwh: '1\.2\.3' is not a number"):
        replay()
    assert not (tmp_path / "out").exists()


def test_a_replay_with_no_files_writes_empty_results(replay, folder):
    shutil.rmtree(folder)
    folder.mkdir()

    assert rows(replay() / "lines.csv", ["amount"]) == []


def test_a_replay_refuses_the_live_database(db, folder, tmp_path):
    with pytest.raises(CommandError, match="database of its own"):
        call_command("replay", folder, f"--until={UNTIL}", f"--out={tmp_path}")
    assert not Grid.objects.exists()


def test_load_takes_files_in_the_order_that_they_need(db, folder):
    call_command("load", folder / "readings.csv", folder / "participants.csv", folder / "grids.csv")

    assert (Participant.objects.count(), Reading.objects.count()) == (4, 96)


def test_load_can_check_a_file_without_loading_it(db, folder, capsys):
    call_command("load", "--check", "--table=grids", (folder / "grids.csv").rename(folder / "areas.csv"))

    assert "1 added" in capsys.readouterr().out
    assert not Grid.objects.exists()


def test_load_names_what_is_wrong_and_loads_none_of_that_file(db, folder):
    edit(folder / "participants.csv", "Sugar,bulk_customer,LUZ", "Sugar,bulk_customer,VIS")

    with pytest.raises(CommandError, match="Row 5, grid: there is no grid 'VIS'"):
        call_command("load", folder / "grids.csv", folder / "participants.csv")
    assert not Participant.objects.exists()
