"""The trail, and the export and paging that every staff list has."""

import csv
import io
from datetime import date, datetime
from decimal import Decimal
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import InternalError, ProgrammingError, connection, transaction
from django.urls import reverse
from openpyxl import load_workbook

from accounts.models import Role
from accounts.services.participants import change_participant
from core import paging
from core.hours import DAY
from core.models import Approval, Holiday, TrailEntry, Upload
from tests.support.market import PASSWORD, START, load_rows, make_user, pay
from tests.support.terms import bill_period


def rows_of(response):
    return list(csv.reader(io.StringIO(response.getvalue().decode("utf-8-sig"), newline="")))


def told(client, **filters):
    """Each entry's username, subject, action and details, oldest first."""
    return [(row[2], *row[5:]) for row in rows_of(client.get("/admin/trail/", filters | {"format": "csv"}))[:0:-1]]


def test_the_auditor_finds_who_did_what(client, set_clock, officer, second_officer, bidder):
    client.post(reverse("login"), {"username": "my secret password", "password": "x"})
    client.post(reverse("login"), {"username": "OFFICER", "password": "a wrong password"})
    client.force_login(officer)
    edit = reverse("admin:accounts_grid_change", args=[bidder.grid_id])
    client.post(edit, {"name": "North", "spot_region": "CLUZ"})
    holiday = Holiday.objects.create(date=date(2026, 6, 12), name="Araw ng Kalayaan")
    client.post(reverse("admin:core_holiday_delete", args=[holiday.pk]), {"post": "yes"})
    client.post("/admin/settings/", {"name": "bsp_lending_pct", "from_date": "2026-06-01", "value": "4.75"})
    client.post("/admin/imports/new/", {"chosen": SimpleUploadedFile("holidays.csv", b"date,name\n2026-05-01,Labor")})
    client.get(reverse("admin:upload_file", args=[Upload.objects.get().pk]))
    client.post(reverse("admin:fax_desk"), {"fax_time": "00:00:01"})
    change_participant(bidder, name="Parañaque Steel", by=officer, now=START - DAY)
    client.force_login(second_officer)
    client.post(reverse("admin:approval", args=[Approval.objects.get().pk]), {"action": "approve"})
    client.force_login(make_user("auditor", Role.AUDITOR))

    renamed = (
        "officer",
        "Participant: Parañaque Steel (STEEL)",
        "Details changed",
        "Name: Example Steel → Parañaque Steel",
    )
    assert told(client, kind="change") == [
        renamed,
        ("officer", "Grid: North", "Changed", "Name: Luzon → North"),
        ("officer", f"Holiday: {holiday}", "Deleted", "Date: 2026-06-12\nName: Araw ng Kalayaan\nBuilt in: no"),
        ("officer", "Page: fax desk", "Clock check added", "/admin/fax/"),
        ("second", "Setting: bsp_lending_pct", "Set from 1 Jun 2026", "Value: not set → 4.75"),
    ]
    assert [(each[0], each[2]) for each in told(client, kind="approval")] == [
        ("officer", "Sent for approval"),
        ("second", "Approved"),
    ]
    assert [each[2] for each in told(client, q="Holidays.csv", person="Officer")] == [
        "Received for the table holidays",
        "Checked, not yet loaded",
        "Downloaded",
    ]
    assert [each[2] for each in told(client, kind="sign_in", person="officer")] == ["Sign-in refused", "Signed in"]
    for filters in ({"participant": "steel"}, {"q": "steel parañaque"}, {"last_date": "2026-05-26"}):
        assert told(client, **filters) == [renamed]
    assert renamed not in told(client, first_date="2026-05-27")
    assert told(client, kind="download", person="auditor")[0][1] == "trail-2026-05-27.csv"
    assert not [each for each in told(client) if "password" in str(each) or PASSWORD in str(each)]
    assert "No user has this username" in client.get("/admin/trail/?person=nobody&format=csv").text
    assert "No entry matches" in client.get("/admin/trail/", {"q": "' & ! (:*"}).text
    for tamper in (TrailEntry.objects.all().delete, lambda: TrailEntry.objects.update(by=None)):
        with pytest.raises((InternalError, ProgrammingError), match="Cannot"), transaction.atomic():
            tamper()


def test_the_trail_begins_with_what_was_on_record_before_it(officer, bidder, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(TrailEntry.objects, "create", dict)
        change_participant(bidder, name="Example Iron", by=officer, now=START)
        load_rows("holidays", "date,name", [("2026-05-01", "Labor Day")])
        load_rows("bids", "participant,date,channel,hour,php_per_kwh,kw,received_at", [])

    migration = import_module("core.migrations.0004_earlier_trail")
    migration.copy_earlier_records(None, SimpleNamespace(connection=connection, quote_name=connection.ops.quote_name))

    assert list(TrailEntry.objects.order_by("id").values_list("subject", "by", "participant")) == [
        (f"Participant {bidder.pk}", officer.pk, bidder.pk),
        ("holidays.csv", None, None),
    ]


def test_a_list_exports_what_its_search_selects_with_numbers_as_numbers(client, officer, bidder, rival):
    change_participant(bidder, name="=SUM(A1) & Sons", by=officer, now=START)
    bill, payment = bill_period(bidder), pay(bidder, "1234.50")
    bill_period(rival)
    client.force_login(officer)

    assert (
        'href="/admin/settlement/document/export/csv/?q=STEEL"'
        in client.get("/admin/settlement/document/?q=STEEL").text
    )
    assert rows_of(client.get("/admin/settlement/document/export/csv/?q=STEEL")) == [
        ["Number", "Document", "Participant", "For", "Amount"],
        [bill.number, bill.title, "'=SUM(A1) & Sons (STEEL)", bill.period_label, "-500000.00"],
    ]
    sheet = load_workbook(io.BytesIO(client.get("/admin/payments/payment/export/xlsx/").getvalue())).active
    number, whose, _, received_at, amount = sheet[2]
    assert (number.value, whose.value, whose.data_type) == (
        payment.number,
        f"=SUM(A1) & Sons, {payment.destination}",
        "s",
    )
    assert (received_at.value, amount.value) == (datetime.combine(START.date(), START.time()), Decimal("1234.50"))


def test_an_address_cannot_filter_a_list_by_a_column_that_it_does_not_show(client, officer):
    client.force_login(officer)

    for address in ("user/?password__startswith=m", "user/export/csv/?password__gt=m"):
        assert client.get(f"/admin/accounts/{address}").status_code == 400
    assert client.get("/admin/accreditation/application/?secret__gt=0").status_code == 400
    assert client.get("/admin/accounts/user/?role__exact=auditor").status_code == 200


def test_a_list_counts_only_so_far_ahead_and_still_reaches_its_end(client, officer, monkeypatch):
    monkeypatch.setattr(paging, "COUNTED_AHEAD", 100)
    Holiday.objects.bulk_create(Holiday(date=START.date() + number * DAY, name="Feast") for number in range(170))
    TrailEntry.objects.bulk_create(TrailEntry(at=START, kind="change") for _ in range(169))
    client.force_login(officer)

    assert "More than 100 holidays" in client.get("/admin/core/holiday/").text
    assert "170 holidays" in client.get("/admin/core/holiday/?p=4").text
    assert len(rows_of(client.get("/admin/core/holiday/export/csv/"))) == 171
    assert "51–100 of more than 150" in client.get("/admin/trail/?page=2").text
    assert "151–171 of 171" in client.get("/admin/trail/?page=4").text
    assert client.get(f"/admin/trail/?page={10**30}").status_code == 200
