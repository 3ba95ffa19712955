"""Inspections, from the notice to what the findings lead to."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts.models import Agreement, Attachment
from core.deadlines import participant_to_dos, staff_to_dos
from core.errors import RefusedError
from core.hours import DAY, at
from core.models import Approval
from metering.models import Inspection
from metering.services.inspections import find_in_order, reschedule, schedule_inspection
from tests.support import market
from tests.support.cases import pressing
from tests.support.market import DELIVERY, SECOND, START

VISIT = at(DELIVERY + DAY, 10)


def schedule(customer, by, when=VISIT):
    return schedule_inspection(
        participant=customer, scheduled_at=when, inspector="Example inspector", purpose="Routine", by=by, now=START
    )


@pytest.fixture
def act(client, officer, set_clock):
    set_clock(VISIT)
    client.force_login(officer)

    def post(inspection, action, **fields):
        data = pressing(action, **fields)
        return client.post(reverse("admin:meter_inspection", args=[inspection.pk]), data, follow=True)

    return post


@pytest.mark.parametrize(
    "when",
    [at(DELIVERY, 8) - SECOND, at(DELIVERY, 17) + SECOND, at(date(2026, 6, 6), 10), at(date(2026, 6, 12), 10)],
    ids=["early", "late", "Saturday", "Independence Day"],
)
def test_an_inspection_outside_office_hours_is_refused(bidder, officer, when):
    with pytest.raises(RefusedError, match="outside office hours"):
        schedule(bidder, officer, when)


def test_a_scheduled_inspection_gives_notice_and_waits_on_both_sides(client, set_clock, bidder, trader, officer):
    client.force_login(officer)
    data = {"participant": bidder.pk, "scheduled_at": "2026-06-03T08:00", "inspector": "Example", "purpose": "Seals"}
    client.post(reverse("admin:new_meter_inspection"), data)
    inspection = Inspection.objects.get()
    reschedule(inspection, scheduled_at=at(DELIVERY, 17), by=officer, now=START)

    assert bidder.notices.filter(kind="inspection").exclude(number="").count() == 2
    assert "Inspect the meters of Example Steel" in [each.title for each in staff_to_dos(START)]
    assert (inspection.get_absolute_url(), at(DELIVERY, 17)) in [
        (each.url, each.due_at) for each in participant_to_dos(trader, START)
    ]
    with pytest.raises(RefusedError, match="reschedule it"):
        find_in_order(inspection, findings="Sealed", by=officer, now=at(DELIVERY, 17) - SECOND)


def test_only_the_customer_reads_its_findings_and_it_cannot_record_any(client, act, bidder, trader, rival, officer):
    inspection = schedule(bidder, officer)
    client.force_login(trader)
    client.post(inspection.get_absolute_url(), {"action": "in_order", "in_order-findings": "All fine"})
    assert Inspection.objects.get().state == "scheduled"

    client.force_login(officer)
    act(inspection, "in_order", findings="Seals <b>intact</b>", report=SimpleUploadedFile("report.pdf", b"%PDF-1.7"))
    urls = [inspection.get_absolute_url(), Attachment.objects.get().get_absolute_url()]
    client.force_login(trader)
    assert "Seals &lt;b&gt;intact" in client.get(urls[0]).text
    assert client.get(urls[1]).status_code == 200
    client.force_login(market.make_user("cement", participant=rival))
    assert [client.get(url).status_code for url in urls] == [404, 404]


def test_tampering_terminates_the_agreement_and_its_renewal_that_day(act, bidder, officer):
    Agreement.objects.create(
        participant=bidder, from_date=date(2027, 1, 1), to_date=date(2027, 12, 31), phase=1, dependable_kw=5000
    )
    inspection = schedule(bidder, officer)
    act(inspection, "tampering", findings="Seal cut")
    assert not bidder.agreements.exclude(terminated_from=None).exists()

    act(inspection, "tampering", findings="Seal cut", confirmed="on")
    ends = bidder.agreements.order_by("from_date").values_list("terminated_from", flat=True)
    assert list(ends) == [DELIVERY + DAY, date(2027, 1, 1)]
    assert bidder.notices.get(kind="termination").clause == "E-ODPS IRR 11c"


def test_a_meter_fault_leads_to_a_memo_and_stays_open_until_closed(client, act, bidder, officer):
    market.bill_a_day(bidder, kwh=3100)
    inspection = schedule(bidder, officer)
    assert "cannot have begun after" in act(inspection, "meter_fault", findings="CT", fault_from_date="2026-06-05").text
    assert "Recompute as a meter fault" in act(inspection, "meter_fault", findings="CT", fault_from_date=DELIVERY).text
    market.load_readings(bidder, {10: 3000}, now=VISIT)
    client.post(reverse("admin:recompute_after_inspection", args=[inspection.pk]))

    memo = Approval.objects.get(state="waiting")
    assert (memo.title, memo.payload["ground"]) == ("Credit memo of ₱660.00 for Example Steel", "meter_fault")
    assert any("meter fault" in each.title for each in staff_to_dos(VISIT))
    act(inspection, "close", note="Transformer replaced")
    assert not any("meter fault" in each.title for each in staff_to_dos(VISIT))
