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


def test_a_visitor_takes_the_tour_from_a_bid_to_a_statement(demo, page):
    def press(name):
        page.get_by_role("button", name=name).click()

    process, printed = demo
    tour = re.search(r"tour: (\S+)", printed)[1]
    page.set_default_timeout(120_000)

    page.goto(tour)
    stories = ["A held bill", "A dispute", "Force majeure", "Two officers", "A Margin Call", "A rebate"]
    assert page.get_by_role("heading", level=3).all_inner_texts()[4:] == stories
    press("Open the bid form")
    page.get_by_label("Price, hour 3", exact=True).fill("9.00")
    page.get_by_label("kW, hour 3", exact=True).fill("1234")
    press("Send bid")
    page.get_by_text("This bid stands.").wait_for()

    page.get_by_role("link", name="Tour").click()
    press("Run the auction")
    page.get_by_text("1,234 kWh").first.wait_for()

    page.goto(tour)
    press("Review the run")
    page.locator("summary", has_text="Issue the statements").click()
    press("Issue the statements")
    page.get_by_text(re.compile("Issued on .* by Demo billing officer")).wait_for()
    kind, period = re.match(r"(\w+) run for WESM, (.+)", page.get_by_role("heading", level=1).inner_text()).groups()

    page.goto(tour)
    press("Open the statements")
    with page.expect_download() as download:
        page.get_by_role("row").filter(has_text=period).filter(has_text=kind).get_by_role("link", name="PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")

    page.get_by_label("Look as").select_option("admin")
    press("Switch")
    page.get_by_role("link", name=re.compile(r"^Failed\s*0$")).wait_for()

    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 0
    assert psutil.wait_procs(children, timeout=30)[1] == []


def test_the_demos_controls_do_not_exist_elsewhere(client, officer):
    client.force_login(officer)

    assert client.get("/demo/").status_code == 404
    assert client.post("/demo/advance/").status_code == 404
    assert client.post("/demo/switch/", {"username": "admin"}).status_code == 404
    assert "Move the clock" not in client.get("/admin/").text
