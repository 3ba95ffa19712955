"""Must-run files, the owners of resources, and the staff's work on designations and compliance."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.models import Role
from core import approval, deadlines
from core.errors import RefusedError
from core.hours import DAY, at
from core.loading.registry import table_for
from core.loading.services import faults_of
from core.models import Approval
from core.sheets import BadFile
from operations.replay.engine import InputFile, Replay
from settlement.runs.services.periods import open_periods
from settlement.wesm.models import Designation, RegisteredResource
from settlement.wesm.rules.must_run import Unit
from settlement.wesm.selectors.must_run import unit_hours
from settlement.wesm.services.designations import unit_url
from tests.support.market import approve_all, load_rows, make_user
from tests.support.must_run import designate, instructions, load_file, register_file
from tests.support.wesm import make_member

WHEN = date(2026, 6, 3)
NOW = at(WHEN, 60)
UNIT = "01EXAMPLE_G01"


@pytest.fixture
def gen(db):
    return make_member("GEN", "generator")


@pytest.fixture
def staff(client, officer, set_clock):
    set_clock(NOW)
    client.force_login(officer)
    return client


def standing():
    return [(each.hour, each.mwh, each.status[0]) for each in unit_hours(WHEN, WHEN + DAY)]


def instruct(mw_by_minute, resource=UNIT):
    return load_file("mru_mo_processed_20260601-20260607.csv", instructions(resource, WHEN, mw_by_minute))


def own(participant):
    load_rows("resources", "resource,participant", [(UNIT, participant.code)])


def test_five_minute_mw_become_mwh_and_an_hour_may_span_two_files(db):
    first = instruct({605: "4.40000026", 600: 6, 595: 6, 1435: 12, 610: "-0.40000026"})
    instruct({1440: 24})

    assert [(hour, mwh) for hour, mwh, _ in standing()] == [(10, 1), (11, Decimal("0.333333")), (24, 3)]
    assert "lowers that hour's energy" in first.report["warnings"][0]
    assert f"Resource {UNIT} is unknown" in first.report["warnings"][1]
    assert instruct({1440: 24}).state == "repeated"
    instruct({1440: 36})
    assert standing()[-1][:2] == (24, 4)
    assert instruct({}).state == "loaded"


def test_a_file_with_a_stray_interval_loads_nothing(db):
    assert [(fault.row, fault.column) for fault in faults_of(instruct({5: 1, 7: 1}))] == [(3, "time_interval")]
    assert standing() == []


def test_designations_are_for_generators_once_an_hour_and_harmless_to_load_twice(gen):
    make_member("DUA")
    with pytest.raises(BadFile) as refused:
        designate(
            ("DUA", WHEN, 1, 5, "yes"),
            ("GEN", WHEN, 1, 5, "yes"),
            ("GEN", WHEN, 1, 6, "no"),
            ("GEN", WHEN, 2, -1, "no"),
        )
    assert [(fault.row, fault.column) for fault in refused.value.faults] == [
        (2, "participant"),
        (4, "hour"),
        (5, "mwh"),
    ]

    designate(("GEN", WHEN, 1, 5, "yes"))
    designate(("GEN", WHEN, 1, 5, "yes"))
    assert Designation.objects.count() == 1


def test_the_register_with_its_second_table_suggests_owners_that_count_once_confirmed(staff, gen):
    instruct({5: 12})
    open_periods("WESM", [WHEN])
    load_file("CAPEG_20260601.csv", register_file({UNIT: "gen", "02OTHER_G01": "NOBODY"}, ["03OLD_G01"]))
    load_file("CAPEG_20260501.csv", register_file({UNIT: "EARLIER"}, day="20260501"))

    assert set(RegisteredResource.objects.values_list("resource", "owner_name", "capacity_mw", "is_active")) == {
        (UNIT, "gen", Decimal("0.5"), True),
        ("02OTHER_G01", "NOBODY", Decimal("0.5"), True),
        ("03OLD_G01", "", 168, False),
    }
    assert standing() == [(1, 1, "No owner")]
    assert "Find the owners of must-run resources in June 2026" in [each.title for each in deadlines.staff_to_dos(NOW)]
    assert f'value="{gen.pk}" selected' in staff.get(reverse("admin:must_run_resources")).text

    staff.post(reverse("admin:must_run_resources"), {f"owner_{UNIT}": gen.pk})
    assert standing() == [(1, 1, "Compliance to record")]
    assert "Record must-run compliance for June 2026" in [each.title for each in deadlines.staff_to_dos(NOW)]


def test_a_change_of_owner_takes_two_officers_and_counts_from_its_date(staff, gen, second_officer):
    buyer = make_member("NEW", "generator")
    instruct({5: 12, 1445: 12})
    own(gen)
    staff.post(reverse("admin:must_run_resources"), {f"owner_{UNIT}": buyer.pk, "from_date": WHEN + DAY})
    assert {each.unit.participant_id for each in unit_hours(WHEN, WHEN + DAY)} == {gen.pk}

    approve_all(by=second_officer, now=NOW)
    assert [each.unit.participant_id for each in unit_hours(WHEN, WHEN + DAY)] == [gen.pk, buyer.pk]


def test_a_replay_takes_suggested_owners_and_compliance_as_given(gen):
    files = {"mru_mo_processed_1.csv": instructions(UNIT, WHEN, {5: 12}), "CAPEG_1.csv": register_file({UNIT: "GEN"})}
    Replay().load(InputFile(table_for(name), name, content) for name, content in files.items())

    assert standing() == [(1, 1, "Complied")]


def test_one_officer_records_a_first_finding_and_two_change_it(staff, gen, officer, second_officer):
    instruct({5: 12, 65: 24, 125: 36})
    own(gen)
    url, period_url = unit_url(Unit(gen.pk, UNIT), WHEN), reverse("admin:must_run")

    assert "Give the reason" in staff.post(url, {"hours": [1], "complied": "no"}).text
    staff.post(url, {"hours": [1], "complied": "no", "note": "Tripped <b>"})
    assert "have changed since" in staff.post(period_url, {"seen": 3, "note": "Report"}).text
    staff.post(period_url, {"seen": 2, "note": "Report"})
    assert [status for *_, status in standing()] == ["Did not comply", "Complied", "Complied"]

    change = {"hours": [1], "complied": "yes", "note": "The meter shows that it ran."}
    staff.post(url, change)
    assert "already waits" in staff.post(url, change).text
    assert standing()[0][2] == "Did not comply"
    with pytest.raises(RefusedError, match="another officer"):
        approval.approve(Approval.objects.get(), by=officer, now=NOW)

    approve_all(by=second_officer, now=NOW + DAY)
    assert standing()[0][2] == "Complied"
    page = staff.get(url).text
    assert "Tripped &lt;b&gt;" in page
    assert "approved by Example second" in page
    assert gen.notices.filter(kind="must_run").count() == 3


def test_a_typed_designation_takes_two_officers_and_replaces_the_hours_instructions(staff, gen, second_officer):
    instruct({5: 12})
    own(gen)
    url = reverse("admin:designate_must_run")
    typed = {"participant": gen.pk, "day": WHEN, "from_hour": 1, "to_hour": 2, "mwh": "2.5", "note": "Voltage"}

    assert "before the first" in staff.post(url, typed | {"from_hour": 3}).text
    assert "has not ended" in staff.post(url, typed | {"day": WHEN + 5 * DAY, "complied": "yes"}).text
    staff.post(url, typed)
    assert len(standing()) == 1
    approve_all(by=second_officer, now=NOW)
    staff.post(unit_url(Unit(gen.pk), WHEN), {"hours": [1, 2], "complied": "yes"})

    half = Decimal("2.5")
    assert standing() == [(1, half, "Complied"), (1, 1, "Replaced by a designation"), (2, half, "Complied")]


def test_a_generator_sees_only_its_own_hours_and_an_auditor_changes_nothing(client, gen, set_clock):
    make_member("RIVAL", "generator")
    designate(("GEN", WHEN, 1, "11.111", "yes"), ("RIVAL", WHEN, 1, "22.222", "yes"))
    instruct({5: 12})
    set_clock(NOW)

    client.force_login(make_user("gen", participant=gen))
    page = client.get(reverse("my_must_run")).text
    assert "11.111" in page
    assert "22.222" not in page
    assert UNIT not in page

    client.force_login(make_user("auditor", Role.AUDITOR))
    url = unit_url(Unit(gen.pk), WHEN)
    assert client.get(url).status_code == 200
    assert client.post(url, {"hours": [1], "complied": "no", "note": "x"}).status_code == 403
    assert client.get(unit_url(Unit(gen.pk), WHEN + DAY)).status_code == 404
