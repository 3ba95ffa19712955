import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.models import Grid, Role
from core.loading import TABLES
from core.models import Approval, Upload
from core.sheets import read_sheet
from metering.models import Reading, Tariff
from tests.support.market import DELIVERY, make_user, moment, run_duties

NOW = moment("2026-06-04 07:00")


@pytest.fixture
def upload(client, officer, set_clock):
    set_clock(NOW)
    client.force_login(officer)

    def send(name, text, table="", **fields):
        file = SimpleUploadedFile(name, text.encode())
        return client.post(f"/admin/imports/new/?table={table}", {"chosen": [file], **fields}, follow=True)

    return send


def test_master_data_is_previewed_and_loads_only_when_confirmed(client, upload, grid):
    preview = upload("grids.csv", "code,name\nluz,Luzon Grid\nMIN,Mindanao")

    assert "name Luzon → Luzon Grid" in preview.text
    assert Grid.objects.get().name == "Luzon"
    client.post(preview.request["PATH_INFO"], {"action": "confirm"})
    assert set(Grid.objects.values_list("code", "name", "spot_region")) == {
        ("LUZ", "Luzon Grid", "CLUZ"),
        ("MIN", "Mindanao", ""),
    }


def test_a_grid_takes_only_a_region_that_the_spot_market_has(upload):
    preview = upload("grids.csv", "code,name,spot_region\nLUZ,Luzon,cluz\nVIS,Visayas,VIZ")

    assert "is not a region of the spot market. Use one of CLUZ, CVIS, CMIN" in preview.text
    assert preview.text.count("is not a region") == 1


def test_a_bad_file_names_row_column_and_cause_and_is_kept_as_received(client, upload):
    text = "code,name\nLUZ,Luzon\nMIN,\n"

    page = upload("my grids (2).csv", text, table="grids")

    assert "Nothing was loaded" in page.text
    assert not Grid.objects.exists()
    path = page.request["PATH_INFO"]
    assert client.get(f"{path}faults/").getvalue().decode("utf-8-sig").splitlines()[1].startswith("3,name,")
    assert client.get(f"{path}file/").getvalue() == text.encode()


def test_a_changed_rate_waits_for_a_second_officer(client, upload, grid, second_officer):
    preview = upload("tariffs.csv", "grid,from,days,hour,php_per_kwh\nLUZ,2026-07-01,mon_sat,1,6.5")
    client.post(preview.request["PATH_INFO"], {"action": "confirm"})
    assert not Tariff.objects.exists()

    client.force_login(second_officer)
    client.post(f"/admin/approvals/{Approval.objects.get().pk}/", {"action": "approve"})

    assert Tariff.objects.count() == 1


def test_interval_data_loads_in_a_job_and_only_once(client, upload, bidder):
    text = f"participant,date,hour,kwh\nsteel,{DELIVERY},1,500"

    assert "Loading" in upload("readings.csv", text).text
    upload("readings.csv", text)
    run_duties(moment("2026-06-04 07:30"))

    assert list(Upload.objects.order_by("id").values_list("state", flat=True)) == ["loaded", "repeated"]
    assert Reading.objects.get().kwh == 500


def test_an_unclear_date_loads_once_its_order_is_given(upload):
    text = "date,name\n03/06/2026,Example Day"

    assert "Nothing was loaded" in upload("holidays.csv", text).text
    assert "The file is sound" in upload("holidays.csv", text, date_order="day_first").text


def test_a_file_with_an_unknown_name_is_refused_and_not_kept(upload):
    assert "is not named after a table" in upload("notes.csv", "a,b").text
    assert not Upload.objects.exists()


def test_an_officer_cannot_import_outside_its_areas(client, upload):
    client.force_login(make_user("market", Role.MARKET_OFFICER))

    page = upload("payments.csv", "participant")

    assert "your role does not cover Collections" in page.text
    assert not Upload.objects.exists()


def test_every_template_reads_back_as_its_own_layout(client, officer):
    client.force_login(officer)
    for table in TABLES.values():
        for number, layout in enumerate(table.layouts):
            content = client.get(f"/admin/imports/templates/{table.name}/{number}/").getvalue()

            assert read_sheet(content, name="template", layouts=table.layouts).layout == layout
