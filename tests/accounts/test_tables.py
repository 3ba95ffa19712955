import pytest

from accounts.models import Agreement, Grid, MonthlyLoad, Participant
from core.sheets import BadFile
from tests.support.market import load_rows

PARTICIPANTS = "code,name,kind,grid,markets,host"
MILL = ("MILL", "Example Mill", "embedded_customer", "luz", "E-ODPS wesm", "COOP")
COOP = ("COOP", "Example Cooperative", "distribution_utility", "LUZ", "EODPS", None)
# Each table's model, its heading and good rows.
GOOD = {
    "grids": (Grid, "code,name", [("VIS", "Visayas")]),
    "participants": (Participant, PARTICIPANTS, [MILL, COOP]),
    "agreements": (Agreement, "participant,from,to,phase", [("STEEL", "2027-01-01", "2027-12-31", 2)]),
    "history": (MonthlyLoad, "participant,month,kw,kwh", [("steel", "2025-01", 4000, 2_000_000)]),
}


@pytest.mark.parametrize("table", GOOD)
def test_loading_a_file_twice_changes_nothing(bidder, table):
    model, heading, rows = GOOD[table]
    first = load_rows(table, heading, rows).report
    loaded = list(model.objects.order_by("id").values())
    second = load_rows(table, heading, rows).report

    assert (first["added"], second["added"], second["changed"], second["unchanged"]) == (len(rows), 0, 0, len(rows))
    assert list(model.objects.order_by("id").values()) == loaded


@pytest.mark.parametrize(
    ("table", "bad_row", "fault"),
    [
        ("grids", ("vis", "Again"), "Row 3, code: row 2 already gives this"),
        ("participants", ("X", "X", "ipp", "MARS", "EODPS", None), "Row 4, grid: there is no grid 'MARS'"),
        ("participants", ("X", "X", "ipp", "LUZ", "NYSE", None), "Row 4, markets: 'NYSE' is not one of"),
        ("participants", ("X", "X", "ipp", "LUZ", "EODPS", "X"), "Row 4, host: a participant cannot be its own"),
        ("participants", ("X", "X", "ipp", "LUZ", "EODPS", "Y"), "Row 4, host: there is no participant 'Y'"),
        ("agreements", ("STEEL", "2027-12-31", "2028-12-31", 2), "Row 3, from: This overlaps"),
        ("agreements", ("STEEL", "2029-01-01", "2028-12-31", 2), "Row 3: The agreement ends before it starts"),
        ("agreements", ("STEEL", "2028-01-01", "2028-12-31", 1), "Row 3, dependable_kw: Phase I needs"),
        ("history", ("STEEL", "2025-02", -1, 0), "Row 3, kw: "),
        ("history", ("NOBODY", "2025-02", 1, 1), "Row 3, participant: there is no participant 'NOBODY'"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_loaded(bidder, table, bad_row, fault):
    model, heading, rows = GOOD[table]
    before = model.objects.count()

    with pytest.raises(BadFile, match=fault):
        load_rows(table, heading, [*rows, bad_row])
    assert model.objects.count() == before


def test_a_row_may_name_a_host_further_down_and_a_missing_column_keeps_it(grid):
    load_rows("participants", PARTICIPANTS, [MILL, COOP])
    load_rows("participants", "code,name,kind,grid,markets", [("mill", "Renamed", *MILL[2:5])])

    mill = Participant.objects.get(code="MILL")
    assert (mill.name, mill.host.code, mill.markets) == ("Renamed", "COOP", ["EODPS", "WESM"])
