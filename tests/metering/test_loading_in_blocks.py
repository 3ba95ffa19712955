"""Interval data is checked a block at a time, and gives the rows, faults and warnings of a plain reading."""

import io
import random
import zipfile
from collections import Counter
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import transaction
from django.urls import reverse

from core.hours import HOURS, at
from core.loading import TABLES, context
from core.loading.services import keep, load
from core.models import Upload
from core.sheets import BadFile, decoding, write_csv
from metering.models import Quantity, Reading
from metering.tables import stamps
from operations import progress
from tests.support.market import DELIVERY, load_rows, make_participant
from tests.support.plain_loaders import Plain

NOW = at(DELIVERY, 30)
DAYS = [DELIVERY - timedelta(days=1), DELIVERY]
CODES = ["STEEL", "MILL"]
FILES_OF_EACH_FORM = 30


def by_hour(chance, odd):
    return [{"date": odd(DELIVERY + timedelta(days=1), DAYS), "hour": chance.choice([1, 6, 7, 24])}]


def by_day(chance, odd):
    return [{"date": odd(DELIVERY + timedelta(days=1), DAYS)}]


def by_interval(chance, odd):
    """A few stamps, or a whole day that closes with either midnight."""
    day, step = chance.choice(DAYS), chance.choice([5, 15, 20, 30, 60, 60])
    minutes = [*range(60, 24 * 60, 60), chance.choice([0, 24 * 60])] if step == 60 else [0, step, 2 * step]
    return [
        {"interval_end": at(day, 0, odd(7, [each])), "minutes": odd(chance.choice([10, 30]), [None, None, 5])}
        for each in minutes
    ]


def seeded_rows(chance, form, figures):
    is_clean, is_stated = chance.random() < 0.6, chance.random() < 0.5
    amounts = [Decimal(each) for each in chance.sample(["0", "1.5", "1.234", "7.000001", "1000000000"], 3)]

    def odd(value, usual):
        return value if not is_clean and chance.random() < 0.05 else chance.choice(usual)

    rows = []
    for _ in range(chance.randint(1, 3 if form is by_interval else 12)):
        shared = {
            "participant": odd("NOBODY", CODES),
            "meter": chance.choice(["official", "official", "check"]),
            "received_at": chance.choice([None, at(DELIVERY, 1), at(DELIVERY, 2)]) if is_stated else None,
        }
        for place in form(chance, odd):
            rows.append(shared | place | figures(chance, amounts))
    rows += chance.sample(rows, min(len(rows), 2))
    return rows, [name for name in rows[0] if is_stated or name != "received_at"]


def kwh(chance, amounts):
    return {"kwh": chance.choice(amounts)}


def kwh_of_hours(chance, amounts):
    return {str(hour): chance.choice([*amounts, None]) if hour in (1, 6, 7, 24) else None for hour in HOURS}


def mwh(chance, amounts):
    return {"metered_mwh": -chance.choice(amounts), "adjusted_mwh": chance.choice([*amounts, None])}


@pytest.mark.parametrize(
    ("form", "figures"), [(by_hour, kwh), (by_day, kwh_of_hours), (by_interval, kwh), (by_hour, mwh)]
)
def test_seeded_files_give_what_a_plain_reading_gives(db, monkeypatch, form, figures):
    for code in CODES:
        make_participant(code, markets=["EODPS", "IMEM"])
    load_rows("readings", "participant,interval_end,kwh", [("MILL", at(DELIVERY, 0, 15), 1)], now=NOW)
    monkeypatch.setattr(stamps, "MOST_BYTES_HELD", 500)
    met = Counter()
    for seed in range(FILES_OF_EACH_FORM):
        chance = random.Random(seed)
        rows, headings = seeded_rows(chance, form, figures)
        plain = Plain(known=CODES, now=NOW, is_replay=seed % 3 == 0, finer={("MILL", "official", DELIVERY): 15})
        if figures is mwh:
            table, model, fields = "quantities", Quantity, ("metered_mwh", "adjusted_mwh")
            headings.remove("meter")
            plain.hours(rows, lambda row: [row[fields[0]], row[fields[row[fields[1]] is not None]]])  # noqa: B023
        else:
            table, model, fields = "readings", Reading, ("minutes", "end_minute", "meter", "kwh")
            plain.readings(rows)
        monkeypatch.setattr(decoding, "BLOCK_CHARACTERS", chance.choice([1, 200, 10_000]))
        content = write_csv(headings, ([row[name] for name in headings] for row in rows))

        with transaction.atomic():
            upload = keep(table=TABLES[table], name="a.csv", content=content, by=None, now=NOW)
            load(upload, now=NOW, schedule=(lambda *arrival: None) if plain.is_replay else None)
            loaded = model.objects.filter(upload=upload).order_by("id")
            stored = list(loaded.values_list("participant__code", "date", "hour", *fields, "received_at", "row"))
            transaction.set_rollback(True)

        assert sorted(tuple(fault.values()) for fault in upload.faults) == sorted(plain.faults), seed
        assert (stored, upload.report.get("warnings")) == (
            ([], None) if plain.faults else (plain.stored, plain.warnings)
        ), seed
        met[upload.state] += 1
    assert min(met["loaded"], met["faulty"]) >= 3


def test_of_too_many_faults_those_of_the_first_rows_are_named(bidder):
    rows = [("NOBODY", DELIVERY, 1, 1), ("STEEL", DELIVERY, 1, "x"), ("STEEL", "2030-01-01", 1, 1)] * 150
    rows = [(*row, at(DELIVERY, minute=number)) for number, row in enumerate(rows)]

    with pytest.raises(BadFile) as error:
        load_rows("readings", "participant,date,hour,kwh,received_at", rows, now=NOW)

    assert [fault.row for fault in error.value.faults] == [*range(2, 202), None]


def test_a_load_makes_few_queries_however_many_its_rows(bidder, django_assert_max_num_queries):
    for days in (1, 200):
        rows = [("STEEL", DELIVERY - timedelta(days=back), hour, 1) for back in range(days) for hour in HOURS]
        with django_assert_max_num_queries(20):
            load_rows("readings", "participant,date,hour,kwh", rows, now=NOW)


CSV = f"participant,interval_end,kwh\nSTEEL,{DELIVERY} 01:00,5\nSTEEL,{DELIVERY} 02:00,6\n"


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped(**{"june/a": CSV, "__MACOSX/june/._a": "x"}), ""),
        (zipped(a=CSV, b=CSV), "more than one CSV file"),
        (zipped(a=CSV)[:40] + b"?" + zipped(a=CSV)[41:], "damaged"),
        (zipped(a=f"{CSV}STEEL,x,1"), "'x' is not a date"),
    ],
    ids=["good", "two", "damaged", "faulty"],
)
def test_readings_may_come_as_one_zipped_csv_file(bidder, content, cause):
    kept = keep(table=TABLES["readings"], name="readings.zip", content=content, by=None, now=NOW)

    load(upload := Upload.objects.get(pk=kept.pk), now=NOW)

    assert [cause in fault["cause"] for fault in upload.faults] == [True] * bool(cause)
    assert list(Reading.objects.values_list("row", "kwh")) == ([] if cause else [(2, 5), (3, 6)])


def test_a_long_load_shows_its_steps_in_the_terminal_and_on_its_page(bidder, officer, client, monkeypatch, tmp_path):
    for module, name in ((context, "PROGRESS_EVERY_ROWS"), (stamps, "PROGRESS_EVERY_ROWS")):
        monkeypatch.setattr(module, name, 1)
    monkeypatch.setattr(context, "PROGRESS_EVERY_CELLS", 3)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    (path := tmp_path / "readings.csv").write_text(CSV)

    call_command("load", path, "--check", stdout=io.StringIO(), stderr=(shown := io.StringIO()))

    assert shown.getvalue().splitlines() == ["Checking: 2 rows, 50%", "Storing: 2 rows, 100%", "Finishing…"]

    upload = keep(table=TABLES["readings"], name="a.csv", content=CSV.encode(), by=officer, now=NOW)
    Upload.objects.filter(pk=upload.pk).update(state="queued", report={"step": "Checking", "done": 1500, "total": 4000})
    client.force_login(officer)
    page = client.get(reverse("admin:upload", args=[upload.pk])).text

    assert "1,500 rows so far" in page
    assert '<progress value="1500" max="4000"' in page
