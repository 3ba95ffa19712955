"""A bidder's browser, the payment gateway and a monitor, over plain HTTP."""

import hmac
import json
from html.parser import HTMLParser
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from typing import NamedTuple
from urllib.parse import urlencode

from tests.crashes.live_site import GATEWAY_SECRET, PATIENCE_SECONDS
from tests.support.market import PASSWORD
from tests.support.payments import reference_of


class Answer(NamedTuple):
    status: int
    headers: object
    text: str


def request(site, address, body=None, headers=None):
    connection = HTTPConnection("127.0.0.1", site.port, timeout=PATIENCE_SECONDS)
    try:
        connection.request("GET" if body is None else "POST", address, body, headers or {})
        response = connection.getresponse()
        return Answer(response.status, response.headers, response.read().decode())
    finally:
        connection.close()


def health(site):
    answer = request(site, "/health/")
    return json.loads(answer.text) | {"http": answer.status}


def send_payment(site, payer, market, amount, reference):
    now = site.now()
    payment = {
        "reference": reference,
        "amount": amount,
        "currency": "PHP",
        "paid_at": now.isoformat(timespec="seconds"),
    }
    body = json.dumps(payment | {"narrative": reference_of(payer, market)}).encode()
    timestamp = str(int(now.timestamp()))
    signature = hmac.digest(GATEWAY_SECRET.encode(), f"{timestamp}.".encode() + body, "sha256").hex()
    headers = {"Content-Type": "application/json", "Tuos-Timestamp": timestamp, "Tuos-Signature": signature}
    return request(site, "/webhooks/payments/", body, headers).status


class Form(HTMLParser):
    """The last form of a page, with the fields that a browser would send."""

    def __init__(self, page):
        super().__init__()
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        if tag == "form":
            self.action, self.fields = found.get("action"), {}
        elif tag == "input" and found.get("type") != "checkbox":
            self.fields[found["name"]] = found.get("value") or ""


class Browser:
    def __init__(self, site, username):
        self.site, self.cookies = site, SimpleCookie()
        form = Form(self.open("/sign-in/").text)
        assert self.open("/sign-in/", form.fields | {"username": username, "password": PASSWORD}).status == 302

    def open(self, address, fields=None):
        headers = {
            "Accept": "text/html",
            "Content-Type": "application/x-www-form-urlencoded",
            "Cookie": "; ".join(f"{name}={cookie.value}" for name, cookie in self.cookies.items()),
        }
        answer = request(self.site, address, fields and urlencode(fields), headers)
        for cookie in answer.headers.get_all("Set-Cookie", ()):
            self.cookies.load(cookie)
        return answer

    def fill_in_bid(self, day, *, kw):
        form = Form(self.open(f"/bid/?date={day}").text)
        form.fields |= {"price_10": "5.00", "kw_10": kw}
        return form

    def send(self, form):
        return self.open(form.action, form.fields)
