"""A utility's flow-back in the portal, and who can read its customers' rows."""

import hashlib
import io
import logging
from unittest.mock import patch

import pytest
from django.apps import apps
from django.urls import reverse
from pypdf import PdfReader

from core import agenda
from core.hours import Period
from core.models import DutyRecord, files
from nss.models import FlowBack
from nss.services import flowbacks
from tests.support.market import moment, run_duties
from tests.support.passing_on import CONSUMPTION, accumulate, flow_back, make_cast, owed, upload

NOW, LATER = moment("2026-06-10 09:00"), moment("2026-06-10 10:00")
CUSTOMER = "0077001"


@pytest.fixture
def cast(db, client, set_clock):
    set_clock(NOW)
    made = make_cast()
    client.force_login(made.users.du)
    return made


def send(client, *texts, amount="1000.01"):
    uploads = [upload(text, f"part{place}.csv") for place, text in enumerate(texts, 1)]
    return client.post(reverse("new_flow_back"), {"amount": amount, "received_date": "2026-06-10", "uploads": uploads})


def fetch(client, job, part):
    return client.get(reverse("flow_back_file", args=[job.token, part]))


def test_the_refund_file_and_the_certificate_match_to_the_centavo(client, cast):
    with patch.object(files, "CHUNK_BYTES", 16):
        url = send(client, CONSUMPTION, "customer,period,kwh\n0077003,2026-03,0\n").url
        assert "Waiting for its turn" in client.get(url).text
        assert "Another flow-back of yours" in send(client, CONSUMPTION).text
        run_duties(LATER)
    job = FlowBack.objects.get()

    refunds = fetch(client, job, "refunds").getvalue()
    (page,) = PdfReader(io.BytesIO(fetch(client, job, "certificate").getvalue())).pages

    assert refunds.decode().split() == [
        "customer,period,amount",
        "0077001,2026-01,150.00",
        "0077002,2026-01,100.00",
        "0077001,2026-02,250.00",
        "0077001,2026-03,500.01",
        "0077003,2026-03,0.00",
    ]
    text = page.extract_text()
    assert all(each in text for each in ("₱500.01 Sep 2026", "₱1,000.01", hashlib.sha256(refunds).hexdigest()))
    assert job.refunds.chunks.count() > 1

    client.post(url, {"action": "erase"})
    assert [fetch(client, job, part).status_code for part in ("refunds", "certificate")] == [404, 200]
    assert not files.Chunk.objects.exists()


def test_the_longest_flow_back_still_has_a_one_page_certificate(client, cast):
    rows = (f"1,{period},4321987654.321\n" for period in Period(2021, 1).through(Period(2025, 12)))
    send(client, "customer,period,kwh\n" + "".join(rows), amount="9876543210.98")
    run_duties(LATER)

    assert len(PdfReader(io.BytesIO(FlowBack.objects.get().certificate.content)).pages) == 1


def test_a_cancelled_flow_back_is_not_worked_out(client, cast):
    client.post(send(client, CONSUMPTION).url, {"action": "cancel"})
    run_duties(LATER)

    assert (FlowBack.objects.get().state, files.Chunk.objects.count()) == ("cancelled", 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CONSUMPTION + "1,2026-04,1\n", "2026-04 is not among the months in which the amount arose"),
        (CONSUMPTION.replace("0077001,2026-02,100\n", ""), "There are no rows for 2026-02"),
    ],
)
def test_the_kwh_must_be_of_the_months_in_which_the_amount_arose(client, cast, officer, second_officer, text, cause):
    accumulate(officer, second_officer, ground="received", holder=cast.du, keys="")

    job = flow_back(owed(cast.du, None), "2026-06-10", text)

    assert cause in client.get(job.get_absolute_url()).text
    assert (job.refunds, owed(cast.du, None).instalments) == (None, [])


def test_only_the_utility_can_read_its_customers_rows(client, cast, officer, caplog):
    caplog.set_level(logging.INFO)
    for text in (CONSUMPTION, CONSUMPTION + f"{CUSTOMER},2026-01,5\n"):
        send(client, text)
        run_duties(LATER)
    send(client, CONSUMPTION)
    (item,) = [each for each in agenda.pending(LATER) if each.duty.name == "flow_back"]
    with patch.object(flowbacks, "write_refunds", side_effect=KeyError(CUSTOMER)):
        assert agenda.run_task("flow_back", item.task, now=LATER).state == DutyRecord.State.FAILED
    done, faulty, _ = FlowBack.objects.order_by("id")
    urls = [done.get_absolute_url(), faulty.get_absolute_url()]
    urls += [urls[0] + "refunds/", urls[0] + "certificate/", urls[1] + "faults/"]
    assert CUSTOMER in client.get(urls[1]).text
    assert CUSTOMER.encode() in client.get(urls[-1]).getvalue()

    for user, status in ((cast.users.coop, 404), (cast.users.dws, 403), (officer, 403)):
        client.force_login(user)
        assert {client.get(url).status_code for url in urls} == {status}
    tables = (model for model in apps.get_models() if model._meta.managed)
    holders = [model for model in tables if CUSTOMER in str(list(model._base_manager.values()))]
    assert set(holders) <= {FlowBack, files.Chunk}
    assert "FlowBackFailed: KeyError" in caplog.text
    assert CUSTOMER not in caplog.text + repr(item.task)


def test_a_job_that_breaks_off_has_shown_its_progress_and_keeps_nothing(transactional_db, client, cast):
    url = send(client, CONSUMPTION).url
    with patch.object(flowbacks, "render_pdf", side_effect=MemoryError):
        (item,) = [each for each in agenda.pending(LATER) if each.duty.name == "flow_back"]
        agenda.run_task("flow_back", item.task, now=LATER)

    assert "Storing the refund file" in client.get(url).text
    assert files.LargeFile.objects.count() == 1
