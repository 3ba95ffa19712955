"""Schemathesis sends each operation sound and unsound requests, and holds its answers to the OpenAPI description."""

from collections import defaultdict

import pytest
import schemathesis
from django.core.wsgi import get_wsgi_application
from django.db import connection
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.specs.openapi.checks import ignored_auth, positive_data_acceptance

from accounts.notices import notify
from api.services.usage import MOST_REQUESTS
from core.hours import DAY, at
from settlement.runs.models import MarketPeriod
from tests.support import declarations, imem, wesm
from tests.support.api import System, bid_body
from tests.support.market import DELIVERY, bill_a_day, make_bidder, publish_bulletin

NOW = at(DELIVERY + DAY, 9)
EXAMPLES = 5
FILE = {"file": declarations.GOOD}
BODIES = {"bids": bid_body(), "cancellations": {"delivery_date": str(DELIVERY)}, "checks": FILE, "declarations": FILE}
# A request can fit the description and still break a rule, such as one hour given twice. Tokens have their own tests.
NOT_CHECKED = [positive_data_acceptance, ignored_auth]


def member_of_every_market():
    member = make_bidder("GEN", kind="generator", markets=["EODPS", "IMEM", "WESM"])
    imem.load_period(imem.MAY, {member: 3, imem.make_member("DUA"): -2})
    wesm.load_period(imem.MAY, {member: wesm.hour(3, "3000.125")})
    declarations.publish()
    MarketPeriod.objects.filter(market="WESM").update(published_at=declarations.PUBLISHED)
    declarations.submit(declarations.FAULTY)
    bill_a_day(member)
    publish_bulletin(member.grid, DELIVERY + 2 * DAY)
    notify(member, kind="test", subject="A legal notice", body="Its text.", legal=True, now=NOW)
    return member


@pytest.fixture
def site(db, monkeypatch):
    """The WSGI application, kept in the test's transaction as Django's own client keeps it."""
    for scope in MOST_REQUESTS:
        monkeypatch.setitem(MOST_REQUESTS, scope, 10**6)
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)
    return get_wsgi_application()


def test_every_answer_is_as_described(site, set_clock):
    system = System(member_of_every_market())
    set_clock(NOW)
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", site)
    schema.config.generation.update(with_security_parameters=False)
    ids = {name: system.items(name)[0]["id"] for name in ("receipts", "declarations", "statements")}
    ids["notices"] = system.items("notices", kind="test")[0]["id"]
    statuses = defaultdict(set)

    def send(case):
        response = case.call(headers={"Authorization": f"Bearer {system.secret}"})
        case.validate_response(response, excluded_checks=NOT_CHECKED)
        statuses[case.operation.label].add(response.status_code)

    def try_out(operation):
        real = {"id": ids.get(operation.path.split("/")[3]), "period": "2026-05", "format": "csv"}
        real["delivery_date"] = str(DELIVERY)
        real = {name: value for name, value in real.items() if f"{{{name}}}" in operation.path}
        cases = operation.as_strategy(path_parameters=real)
        if operation.path_parameters or operation.query or operation.body:
            cases |= operation.as_strategy(generation_mode=schemathesis.GenerationMode.NEGATIVE)
        if operation.method == "get":
            send(operation.Case(path_parameters=real))
        else:
            body, key = BODIES[operation.path.rpartition("/")[2]], {"Idempotency-Key": operation.path}
            send(operation.Case(path_parameters=real, body=body, headers=key))
        quick = settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        quick(given(cases)(send))()

    for operation in schema.get_all_operations():
        try_out(operation.ok())

    assert len(statuses) > 20
    assert {label: found for label, found in statuses.items() if not found & {200, 201}} == {}
    assert sum(422 in found for found in statuses.values()) > 10
    hour = system.items("readings/eodps/2026-06", from_date=DELIVERY, to_date=DELIVERY)[9]
    assert (hour["kwh"], hour["meter"], hour["baseline_kw"], hour["draw_kwh"]) == ("3000", "official", "0", "3000")
    assert system.items("readings/wesm/2026-05", limit=1)[0]["ex_ante_php"] == "3000.125"
