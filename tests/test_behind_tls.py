import json
import os
import subprocess
import sys

from django.conf import settings

VISIT = """
import django, json
django.setup()
from django.core.management import call_command
from django.test import Client
call_command("check", deploy=True, fail_level="WARNING", verbosity=0)
client = Client(SERVER_NAME="127.0.0.1")
plain = client.get("/")
proxied = client.get("/static/tuos/logo.svg", headers={"X-Forwarded-Proto": "https"})
from django.middleware.security import SecurityMiddleware
from django.test import RequestFactory
health = SecurityMiddleware(print).process_request(RequestFactory().get("/health/"))
print(json.dumps([plain["Location"], proxied.status_code, proxied["Strict-Transport-Security"], health]))
"""


def test_behind_tls_the_deployment_check_is_clean_and_only_health_answers_in_plain_http():
    environment = os.environ | {"TUOS_BASE_URL": "https://market.example.test"}
    command = [sys.executable, "-c", VISIT]
    done = subprocess.run(command, check=False, env=environment, cwd=settings.BASE_DIR, capture_output=True)

    assert done.returncode == 0, done.stderr.decode()
    assert not settings.SILENCED_SYSTEM_CHECKS
    hsts = "max-age=31536000; includeSubDomains; preload"
    assert json.loads(done.stdout.splitlines()[-1]) == ["https://market.example.test/", 200, hsts, None]


def test_every_answer_carries_a_policy_that_allows_nothing_inline(client, officer):
    client.force_login(officer)

    for path in ("/sign-in/", "/admin/", "/nowhere/", "/static/tuos/logo.svg"):
        policy = client.get(path)["Content-Security-Policy"]
        assert "default-src 'none'; script-src 'self'; style-src 'self';" in policy
        assert "unsafe" not in policy
