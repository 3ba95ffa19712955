"""Running that site on the product's own web server, and visiting it over loopback as a browser does."""

import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from http import HTTPStatus
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from pathlib import Path
from urllib.parse import urlencode

from django.conf import settings
from django.test import Client, override_settings

from accounts.models import User
from benchmarks.results import expect
from benchmarks.site import LEAD_FILE
from operations.stack.processes import Supervisor, write_whole
from operations.stack.site import listen, web_program

HOST = "127.0.0.1"
PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class Site:
    port: int
    lead_file: Path

    def set_clock(self, moment: datetime) -> None:
        """From this moment the site's clock runs on."""
        write_whole(self.lead_file, str(moment.timestamp() - time.time()))


@contextmanager
def serving(folder: Path, *, now: datetime) -> Iterator[Site]:
    """A request that comes before the server is ready waits for it."""
    with Supervisor(folder / "processes") as supervisor:
        with listen(bind=HOST, port=0) as listener:
            site = Site(listener.getsockname()[1], folder / "lead")
            site.set_clock(now)
            ours = {"DJANGO_SETTINGS_MODULE": "benchmarks.site.settings", LEAD_FILE: str(site.lead_file)}
            supervisor.start(replace(web_program(listener), env={**os.environ, **ours}))
        yield site


class Browser:
    """A signed-in user. Each visit opens a connection."""

    def __init__(self, site: Site, user: User) -> None:
        client = Client()
        # Such a session is never renewed. A renewal is a write, and would fall on whichever rush came first.
        with override_settings(SESSION_LIFE=settings.SESSION_IDLE):
            client.force_login(user)
        self.site, self.cookies = site, SimpleCookie(client.cookies)

    def visit(self, address: str, form: dict[str, str] | None = None) -> str:
        """Return the page. A form is sent as the bid form's script sends it, and answered with its receipt."""
        headers = {"Cookie": "; ".join(f"{name}={each.coded_value}" for name, each in self.cookies.items())}
        if form:
            headers |= {
                "Content-Type": "application/x-www-form-urlencoded",
                "Origin": f"http://{HOST}:{self.site.port}",
                "Prefer": "return=representation",
            }
        with closing(HTTPConnection(HOST, self.site.port, timeout=PATIENCE_SECONDS)) as connection:
            connection.request("POST" if form else "GET", address, urlencode(form).encode() if form else None, headers)
            response = connection.getresponse()
            page = response.read().decode()
        for cookie in response.headers.get_all("Set-Cookie", ()):
            self.cookies.load(cookie)
        expect(response.status, HTTPStatus.CREATED if form else HTTPStatus.OK, what=f"The answer to {address}")
        return page
