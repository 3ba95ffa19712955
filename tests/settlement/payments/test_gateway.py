import hmac
import json
import os
import re
import subprocess
import sys
from decimal import Decimal

import pytest
from django.test import Client

from core import clock
from core.hours import DAY
from ledger.models import Account, Entry
from ledger.selectors import balance
from settlement.payments.models import Credit
from tests.support.market import START
from tests.support.payments import book_total, load_bank_file, reference_of

SECRET, NEXT_SECRET = "s" * 32, "n" * 32
URL = "/webhooks/payments/"


@pytest.fixture
def send(bidder, settings, monkeypatch):
    settings.GATEWAY_SECRETS = [SECRET]
    monkeypatch.setattr(clock, "now", lambda: START)

    def send(*, body=None, secrets=(SECRET,), age_seconds=0, headers=None, **fields):
        payment = {"reference": "GW-1", "amount": "1250.50", "currency": "PHP", "paid_at": "2026-05-26T09:30:00+08:00"}
        body = body or json.dumps(payment | {"narrative": reference_of(bidder)} | fields).encode()
        timestamp = str(int(START.timestamp()) - age_seconds)
        signed = (hmac.digest(secret.encode(), f"{timestamp}.".encode() + body, "sha256").hex() for secret in secrets)
        headers = {"Tuos-Timestamp": timestamp, "Tuos-Signature": ", ".join(signed)} | (headers or {})
        answer = Client(enforce_csrf_checks=True).post(URL, body, "application/json", headers=headers)
        return answer.status_code, answer.json()

    return send


def test_a_payment_is_credited_once_however_often_it_is_sent(send, bidder):
    answer = {"reference": "GW-1", "status": "credited", "receipts": ["EODPS-RC-2026-000001"]}
    assert [send(), send(), send(reference="gw-1")] == [(201, answer), (200, answer), (200, answer)]
    assert send(amount="1250.51")[1]["error"] == "reference_taken"
    assert balance(bidder, market="EODPS", at=START - DAY / 2) == Decimal("1250.50")
    assert balance(bidder, market="EODPS") == Decimal("1250.50")


def test_a_payment_that_names_nobody_waits_in_suspense(send):
    assert send(narrative="") == (201, {"reference": "GW-1", "status": "unmatched", "receipts": []})
    assert book_total(Account.SUSPENSE) == Decimal("1250.50")


@pytest.mark.parametrize(("reference", "in_suspense"), [("GW-1", 0), ("B1", Decimal("1250.50"))])
@pytest.mark.parametrize("gateway_first", [True, False])
def test_the_bank_and_the_gateway_never_both_credit_it(send, bidder, gateway_first, reference, in_suspense):
    steps = [send, lambda: load_bank_file((reference, "1250.50", reference_of(bidder)))]
    for step in steps if gateway_first else reversed(steps):
        step()
    assert (balance(bidder, market="EODPS"), book_total(Account.SUSPENSE)) == (Decimal("1250.50"), in_suspense)


@pytest.mark.parametrize(("age_seconds", "status"), [(300, 201), (301, 401), (-300, 201), (-301, 401)])
def test_a_message_is_fresh_for_five_minutes_either_way(send, age_seconds, status):
    assert send(age_seconds=age_seconds)[0] == status


def test_either_side_can_change_its_secret_first(send, settings):
    assert send(secrets=[NEXT_SECRET, SECRET])[0] == 201
    settings.GATEWAY_SECRETS = [NEXT_SECRET, SECRET]
    assert [send(secrets=[secret])[0] for secret in (SECRET, NEXT_SECRET)] == [200, 200]
    settings.GATEWAY_SECRETS = [NEXT_SECRET]
    assert send()[0] == 401


@pytest.mark.parametrize("secrets", [[], [""], [SECRET, "short"]])
def test_the_webhook_is_off_without_a_good_secret(send, settings, secrets):
    settings.GATEWAY_SECRETS = secrets
    assert send(secrets=secrets or [""])[0] == 503


def test_a_bad_request_is_told_why_and_changes_nothing(send, client):
    refusals = [
        ({"secrets": []}, 401, "unsigned"),
        ({"headers": {"Tuos-Timestamp": "noon"}}, 401, "unsigned"),
        ({"secrets": [NEXT_SECRET]}, 401, "bad_signature"),
        ({"headers": {"Tuos-Signature": "ñ"}}, 401, "bad_signature"),
        ({"age_seconds": 900, "headers": {"Tuos-Timestamp": str(int(START.timestamp()))}}, 401, "bad_signature"),
        ({"extra": "x" * 8192}, 413, "too_large"),
        *(({"body": body}, 400, "bad_json") for body in (b"{", b"[]", b"\xff", b"[" * 8000, b'{"a": 1, "a": 2}')),
        *(({"amount": each}, 422, "bad_field") for each in (12.5, "0.00", "-1", "1.005", "1e3", "NaN", "1,000", "1\n")),
        *(({"paid_at": each}, 422, "bad_field") for each in ("2026-05-26T09:30", "soon", "2026-05-28T00:00+08:00")),
        ({"paid_at": "0001-01-01T00:00+08:00"}, 422, "bad_field"),
        ({"currency": "USD"}, 422, "bad_field"),
        ({"reference": ""}, 422, "bad_field"),
        ({"narrative": "a\x00"}, 422, "bad_field"),
        ({"narrative": "\ud800"}, 422, "bad_field"),
    ]
    for request, status, error in refusals:
        code, answer = send(**request)
        assert (code, answer.get("error")) == (status, error), request
    assert client.get(URL).status_code == 405
    assert (Credit.objects.count(), Entry.objects.count()) == (0, 0)


def test_the_documented_example_pays(live_server, transactional_db, bidder, settings):
    settings.GATEWAY_SECRETS = [SECRET]
    manual = (settings.BASE_DIR / "docs" / "payment-gateway.md").read_text()
    script, printed = (re.search(f"```{kind}\n(.*?)```", manual, re.DOTALL)[1] for kind in ("python", "text"))
    command = [sys.executable, "-c", script, live_server.url, "GW-0001", "1250.50", reference_of(bidder)]
    environment = os.environ | {"GATEWAY_SECRET": SECRET, "no_proxy": "localhost,127.0.0.1"}

    output = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout

    assert output == printed.replace("2026", str(clock.today().year))
    assert balance(bidder, market="EODPS") == Decimal("1250.50")
