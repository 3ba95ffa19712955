"""`tuos demo` as a visitor meets it: the real command, servers, workers and scheduler."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest
from django.conf import settings
from playwright.sync_api import expect

from operations.demo import cast


@pytest.fixture
def demo():
    """Yields the process and all that it printed up to the last sign-in."""
    with tempfile.TemporaryDirectory() as home:
        Path(home).chmod(0o755)  # under root, PostgreSQL runs as another user
        command = [sys.executable, str(settings.BASE_DIR / "manage.py"), "demo", "--port=0"]
        with subprocess.Popen(
            command, env=os.environ | {"TUOS_HOME": home}, stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                printed = ""
                while cast.SIGN_INS[-1].username not in printed:
                    line = process.stdout.readline()
                    assert line, f"The demo stopped after printing: {printed}"
                    printed += line
                yield process, printed
            finally:
                process.terminate()


def test_a_visitor_bids_and_moves_the_clock_until_it_is_billed(demo, page):
    process, printed = demo
    address = re.search(r"http://\S+", printed)[0]
    page.set_default_timeout(120_000)

    page.goto(address)
    page.get_by_label("Username").fill("bidder")
    page.get_by_label("Password").fill(re.search(r"password (\S+)", printed)[1])
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("link", name="Bid now").click()
    page.get_by_label("Price, hour 3", exact=True).fill("9.00")
    page.get_by_label("kW, hour 3", exact=True).fill("1234")
    page.get_by_role("button", name="Send bid").click()
    expect(page.get_by_text("This bid stands.")).to_be_visible()

    page.goto(f"{address}/statements/")
    with page.expect_download() as download:
        page.get_by_role("row").filter(has_text="Statement of account").get_by_role("link", name="PDF").first.click()
    assert download.value.path().read_bytes().startswith(b"%PDF")

    for _ in range(3):
        page.get_by_role("button", name="A day on").click()
    page.get_by_label("Look as").select_option("admin")
    page.get_by_role("button", name="Switch").click()
    expect(page.get_by_role("link", name=re.compile(r"^Failed\s*0$"))).to_be_visible()
    page.goto(f"{address}/admin/settlement/document/?q=STEEL")
    page.locator("#result_list tbody tr").filter(has_text="Daily bill").first.get_by_role("link").first.click()
    expect(page.get_by_text("1,234 kWh").first).to_be_visible()

    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 0
    assert psutil.wait_procs(children, timeout=30)[1] == []


def test_the_demos_controls_do_not_exist_elsewhere(client, officer):
    client.force_login(officer)

    assert client.post("/demo/advance/").status_code == 404
    assert client.post("/demo/switch/", {"username": "admin"}).status_code == 404
    assert "Move the clock" not in client.get("/admin/").text
