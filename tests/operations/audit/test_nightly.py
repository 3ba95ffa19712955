"""The nightly audit, its page, and how it stays affordable."""

import re
from dataclasses import replace

from django.db.migrations.recorder import MigrationRecorder
from django.urls import reverse

from accounts.models import Role
from core import agenda
from core.hours import DAY, at
from core.models import StoredFile
from operations.audit import engine
from operations.audit.checks.files import FILES
from operations.audit.models import Audit
from tests.support import market
from tests.support.damage import damaged
from tests.support.market import DELIVERY, START

NIGHT = at(DELIVERY, 2, 30)


def store(name):
    return StoredFile.objects.store(name=name, content=b"as stored")


def spoil(name):
    return damaged(lambda: StoredFile.objects.filter(name=name).update(content=b"as spoilt"))


def run_audits(now):
    for item in agenda.pending(now):
        if "audit" in item.duty.name:
            assert agenda.run_task(item.duty.name, item.task, now=now).state == "done"


def alarms(client):
    return re.findall("The audit failed: ([^.]*)", client.get(reverse("admin:today")).text)


def test_one_audit_runs_each_night_of_a_real_market_and_missed_nights_are_not_made_up(db, settings):
    MigrationRecorder.Migration.objects.update(applied=START)
    run_audits(NIGHT)
    assert not Audit.objects.exists()  # disposable data, as in a replay

    settings.DISPOSABLE_DATA = False
    for now in (NIGHT, NIGHT, NIGHT + DAY - market.SECOND, NIGHT + DAY):
        run_audits(now)

    assert list(Audit.objects.order_by("id").values_list("done_at", "found")) == [(NIGHT, 0), (NIGHT + DAY, 0)]


def test_an_officer_runs_an_audit_and_its_finding_stays_on_today_until_explained(client, set_clock, officer):
    store("first.pdf"), store("second.pdf")
    client.force_login(market.make_user("auditor", Role.AUDITOR))
    assert client.post(reverse("admin:audits")).status_code == 403
    client.force_login(officer)

    with spoil("first.pdf"):
        url = client.post(reverse("admin:audits")).url
        assert client.post(reverse("admin:audits")).url == url
        assert "under way" in client.get(url).text
        run_audits(NIGHT)
        assert "File first.pdf" in client.get(url).text
        assert "1 finding" in client.get(reverse("admin:audits")).text
        assert alarms(client) == ["1 finding to explain"]

        assert "A bad sector." in client.post(url, {"note": "A bad sector."}, follow=True).text
        assert alarms(client) == []

        with spoil("second.pdf"):
            client.post(reverse("admin:audits"))
            run_audits(NIGHT + DAY)
            assert Audit.objects.latest("id").found == 2
            assert alarms(client) == ["1 finding to explain"]


def test_with_no_time_to_spare_audits_still_get_round_every_row_and_keep_to_a_faulty_one(db, monkeypatch):
    names = {store(name).pk: name for name in "abc"}
    seen, earlier = [], {}

    def examine(keys):
        seen[-1] += "".join(names[pk] for pk in keys)
        return FILES.examine(keys)

    def night():
        seen.append("")
        (earlier["files"],) = engine.audit(allowance=engine.Allowance(0, 0), earlier=earlier).results

    monkeypatch.setattr(engine, "CHECKS", [replace(FILES, examine=examine, batch=1)])
    for _ in range(4):
        night()
    with spoil("a"):
        for _ in range(3):
            night()

    assert seen == ["a", "ba", "cb", "c", "a", "ab", "ac"]
