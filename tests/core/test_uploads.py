"""What every page that takes a file does with one that is too large, in doubt or faulty."""

import io
import re
from base64 import b64decode
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.test import Client

from accounts.models import Role
from core.loading import TABLES
from core.models import Holiday, Upload
from core.sheets import BadFile
from core.sheets.limits import MEGABYTE
from tests.support.accreditation import MONTHS, accept, send_letter
from tests.support.market import START, load_rows, make_participant, make_user
from tests.support.saving import as_ods, as_xls

DOUBTFUL = b"date,name\n03/06/2027,Example Day"


def linked_file(page):
    return b64decode(re.search(r'href="data:text/csv;base64,([^"]+)"', page.text)[1]).decode("utf-8-sig")


def test_a_doubtful_date_is_asked_about_and_the_file_need_not_be_sent_again(client, officer):
    client.force_login(officer)
    page = client.post("/admin/imports/new/", {"chosen": SimpleUploadedFile("holidays.csv", DOUBTFUL)}, follow=True)
    path = page.request["PATH_INFO"]
    assert "Does the day or the month come first in 03/06/2027?" in page.text

    client.force_login(make_user("auditor", Role.AUDITOR))
    assert client.post(path, {"again": "month_first"}).status_code == 403
    client.force_login(officer)
    client.post(client.post(path, {"again": "month_first"}).url, {"action": "confirm"})

    assert Holiday.objects.get(name="Example Day").date == date(2027, 3, 6)


def test_the_load_command_asks_too_and_refuses_a_large_file_unread(db, tmp_path):
    (path := tmp_path / "holidays.csv").write_bytes(DOUBTFUL)
    with pytest.raises(CommandError, match="--date-order day_first"):
        call_command("load", path)

    with path.open("ab") as stream:
        stream.truncate(TABLES["holidays"].limits.max_bytes + 1)
    with pytest.raises(CommandError, match="larger than the limit of 32 MB"):
        call_command("load", path)
    assert Upload.objects.count() == 1


def test_a_table_is_held_to_the_limits_that_its_page_states(client, officer):
    client.force_login(officer)
    file = SimpleUploadedFile("grids.csv", b"code,name\n" + b"A,B\n" * 200_001)

    assert "32 MB and 200,000 rows; a workbook, 256 MB unzipped" in client.get("/admin/imports/new/?table=grids").text
    assert "limit of 200,000 rows" in client.post("/admin/imports/new/", {"chosen": file}, follow=True).text


@pytest.mark.parametrize(
    ("path", "signed_in", "megabytes", "status"),
    [
        ("/admin/imports/new/", True, 1030, 413),
        ("/admin/imports/new/", True, 200, 403),  # on to the CSRF check
        ("/admin/imports/new/", False, 200, 413),
        ("/admin/imports/meter/", True, 40, 413),
        ("/flow-back/files/new/", True, 16_000, 403),
        ("/flow-back/files/new/", True, 17_000, 413),
        ("/", True, 90, 413),
    ],
)
def test_too_large_a_request_is_refused_before_its_body_is_read(officer, path, signed_in, megabytes, status):
    client, body = Client(enforce_csrf_checks=True), io.BytesIO(b"--x--")
    client.cookies["csrftoken"] = "a" * 32
    if signed_in:
        client.force_login(officer)
    sent = {"CONTENT_TYPE": "multipart/form-data; boundary=x", "CONTENT_LENGTH": str(megabytes * MEGABYTE)}

    response = client.generic("POST", path, **sent, **{"wsgi.input": body})

    assert (response.status_code, body.tell() == 0) == (status, status == 413)


def test_a_forms_sheet_may_be_any_workbook_and_all_its_faults_download(client, officer, grid, set_clock):
    set_clock(START)
    application = send_letter()
    accept(application, officer)

    def send(name, content):
        fields = {"action": "history", "history-file": SimpleUploadedFile(name, content)}
        return client.post(application.private_url, fields)

    faults = linked_file(send("history.xls", as_xls([["month", "kw", "kwh"], *([each, "?", "1"] for each in MONTHS)])))
    send("history.ods", as_ods([["month", "kw", "kwh"], *([each, "10", "100"] for each in MONTHS)]))

    assert len(faults.splitlines()) == len(MONTHS) + 1 > 9
    assert application.months.count() == len(MONTHS)


def test_a_key_has_a_template(client, officer):
    client.force_login(officer)

    assert linked_file(client.get("/admin/nss/accumulation/record/new/")).strip() == "participant,paid_php"


def test_a_code_that_lost_its_zeros_is_not_taken_for_another(db):
    make_participant("0042")

    with pytest.raises(BadFile, match="dropped the zeros of '0042'"):
        load_rows("baselines", "participant,hour,kw", [(42, 1, 0)])
