"""A meter's own export, read through a mapping."""

from collections import Counter
from dataclasses import asdict, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from accounts.models import Role
from core.loading.services import load
from core.models import Upload
from metering.models import Reading, SavedMapping
from metering.selectors.exports import preview, propose
from metering.tables.exports import Terms, find_export
from tests.support.market import make_user, moment
from tests.support.saving import as_csv, as_xlsx

NOW = moment("2026-07-01 09:00")
JUNE_1, JUNE_2, JUNE_3 = (date(2026, 6, day) for day in (1, 2, 3))
TERMS = Terms("STEEL", "official", "date", "", "Usage_kWh", "kwh", "1", 15, "end", "day_first")


def stamps(day, minutes, *, first=1):
    return [
        datetime.combine(day, time()) + timedelta(minutes=minutes * n) for n in range(first, first + 1440 // minutes)
    ]


def plant_export(*days):
    """Day first, and each day's last reading is stamped 00:00 of that same date. A reading is its day's number."""
    rows = [[f"{day:%d/%m/%Y} {end:%H:%M}", 2.5, day.day, "Weekday"] for day in days for end in stamps(day, 15)]
    return as_csv([["date", "Reactive_kVarh", "Usage_kWh", "Status"], *rows], encoding="utf-8-sig")


def previewed(content, **terms):
    return preview(Upload(), find_export(content, "meter.csv"), replace(TERMS, **terms), now=NOW)


def send(client, content, url="/admin/imports/meter/", field="file"):
    return client.post(url, {field: SimpleUploadedFile("meter.csv", content)}, follow=True)


@pytest.fixture
def staff(client, officer, bidder, set_clock):
    set_clock(NOW)
    client.force_login(officer)
    return client


def test_an_export_is_mapped_previewed_loaded_and_its_mapping_offered_next_time(staff):
    page = send(staff, plant_export(JUNE_1, JUNE_2))
    path = page.request["PATH_INFO"]
    assert "01/06/2026 00:15 · 01/06/2026 00:30" in page.text
    left_open = {"participant", "meter", "multiplier"}
    proposed = {name: value for name, value in asdict(TERMS).items() if name not in left_open}
    assert page.context["form"].initial == proposed | {"date_order": ""}

    unsettled = asdict(TERMS) | {"date_order": ""}
    assert "Say above what 03/06/2026 means" in staff.post(path, query_params=unsettled).text
    assert b"2,date,\"'01/06/2026 00:15' could be" in staff.get(path, unsettled | {"faults": ""}).getvalue()
    assert "Each has its 96 readings" in staff.get(path, asdict(TERMS)).text
    assert not Reading.objects.exists()

    for _ in range(2):
        staff.post(path, {"save_as": "Mill"}, query_params=asdict(TERMS))
    upload = Upload.objects.get(state="queued")
    load(upload, now=NOW)

    assert Counter(Reading.objects.values_list("date", "kwh")) == {(JUNE_1, 1): 96, (JUNE_2, 2): 96}
    last = Reading.objects.get(date=JUNE_1, hour=24, end_minute=60)
    assert (last.upload, last.row, bytes(upload.file.content)) == (upload, 97, plant_export(JUNE_1, JUNE_2))
    assert "Usage_kWh: kWh in the interval" in staff.get(path, follow=True).text

    page = send(staff, plant_export(JUNE_2, JUNE_3))
    [(saved, query)] = page.context["offers"]
    page = staff.get(f"{page.request['PATH_INFO']}?{query}")
    assert saved.name == page.context["save_form"].initial["save_as"] == "Mill"
    assert [day.is_on_record for day in page.context["preview"].days.values()] == [True, False]

    staff.post("/admin/imports/meter/", {"forget": "Mill"})
    assert not SavedMapping.objects.exists()


def test_an_export_sent_as_plain_readings_can_be_mapped_without_sending_it_again(staff):
    path = send(staff, plant_export(JUNE_1), "/admin/imports/new/?table=readings", "chosen").request["PATH_INFO"]
    load(Upload.objects.get(), now=NOW)
    assert "Map its columns" in staff.get(path).text

    page = staff.post(path, {"again": "map"}, follow=True)
    assert "What the file holds" in page.text
    assert "Discarded" in staff.post(page.request["PATH_INFO"], {"discard": ""}, follow=True).text


def test_a_file_that_is_no_export_is_refused_and_only_metering_may_load_one(staff):
    assert "No table was found" in send(staff, b"a,b\nc,d").text
    path = send(staff, plant_export(JUNE_1)).request["PATH_INFO"]
    staff.force_login(make_user("auditor", Role.AUDITOR))

    assert staff.post(path, query_params=asdict(TERMS)).status_code == 403
    assert Upload.objects.get().state == "mapping"


def test_the_load_command_reads_by_a_saved_mapping_once_for_each_meter(staff, officer, rival, tmp_path):
    SavedMapping.objects.create(name="Mill", terms=asdict(TERMS), saved_by=officer, saved_at=NOW)
    (path := tmp_path / "export.csv").write_bytes(plant_export(JUNE_1))

    for options in ([], [], ["--participant", "cement", "--meter", "check"]):
        call_command("load", path, "--mapping", "mill", *options)

    meters = Counter(Reading.objects.values_list("participant__code", "meter"))
    assert meters == {("STEEL", "official"): 96, ("CEMENT", "check"): 96}
    with pytest.raises(CommandError, match=r"no mapping kiln.*: Mill"):
        call_command("load", path, "--mapping", "kiln")
    with pytest.raises(CommandError, match="no participant 'NOBODY'"):
        call_command("load", path, "--mapping", "mill", "--participant", "nobody")


def test_a_workbook_with_a_preamble_units_and_starting_times_gives_each_day_its_own_energy(bidder):
    rows = [[start.date(), f"{start:%H:%M}", 230, 1.2] for start in stamps(JUNE_1, 5, first=0)]
    preamble = [["Meter", "A-1"], ["Read on", "2 Jun 2026", "Ratio", 100], []]
    content = as_xlsx([*preamble, ["Day", "Time", "Volts", "Demand"], ["", "", "V", "kW"], *rows])

    proposed = propose(find_export(content, "meter.xlsx"))
    result = previewed(content, **proposed, multiplier="100")

    assert [proposed[name] for name in ("time_column", "value_column", "unit", "minutes", "stamps")] == [
        *("Time", "Demand (kW)", "kw", 5, "start")
    ]
    assert {when: (day.count, day.kwh) for when, day in result.days.items()} == {JUNE_1: (288, Decimal(120 * 24))}


def test_a_preview_shows_gaps_blanks_a_running_total_and_a_missing_column(bidder):
    ends = [*stamps(JUNE_1, 15), *stamps(JUNE_3, 15)]
    content = as_csv([["date", "Usage_kWh"], *([end, "" if at == 100 else at] for at, end in enumerate(ends))])

    result = previewed(content, unit="mwh")

    assert ([day.count for day in result.days.values()], result.incomplete) == ([96, 0, 95], [JUNE_2, JUNE_3])
    assert result.days[JUNE_1].kwh == 1000 * sum(range(96))
    assert "Row 102 has no reading" in result.warnings[0]
    assert "running total" in result.warnings[1]
    assert "no column 'Energy'" in previewed(content, value_column="Energy").faults[0].cause
