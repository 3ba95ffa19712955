"""Every route, as every role and as another participant, against the table in tests/support/who_may.py."""

import re
from collections import Counter
from email import message_from_bytes
from urllib.parse import urljoin

import pytest
import time_machine

from accounts.models import Role
from core import outbox
from core.models import Mail
from tests.support.everything import NOW, TEXT, everything
from tests.support.plain_text import faults_in, file_name
from tests.support.routes import routes, routes_of
from tests.support.visitor import PAST_THE_GATE, Depth, Page, Visitor, quick_visits
from tests.support.who_may import COMPANY, EVERYBODY, WHO_MAY

HOW_TO_ADD = """Say who may use each of these routes, by one line in tests/support/who_may.py such as
    "/disputes/{dispute.token}/": OWN,
    "/admin/memos/": staff(BILLING),
If the address needs a new kind of row, make one in tests/support/everything.py."""
# Reading may write these: who read what, how often a token asked, and a file that is printed when first asked for.
READING_WRITES = re.compile(
    r"api_(?!token|feed)\w+|core_(trailentry|storedfile|seal)|prudential_payoutshare|\w+(read|print|file|activity)"
    r"|django_content_type"
)
AS_RECEIVED = re.compile(r"/admin/imports/\d+/file/")  # evidence, which is served byte for byte
FILE_LINK = re.compile(r"[?&](format|download|sheet|file)\b")
# Of those who may read a page, the first of these gets all of it, and sends each of its forms.
FULLEST_FIRST = ("participant_admin", "administrator", "anonymous")
# How far the other readers go. Those not named would see what one of these sees, and stop once they are let in.
READ_TO = {"stranger": Depth.PAGE, "area_office": Depth.PAGE, "auditor": Depth.VIEW, "viewer": Depth.VIEW}


class Walk:
    def __init__(self, market):
        people = {**market.users, "anonymous": None}
        self.visitors = {name: Visitor(user, token=market.api_tokens.get(name)) for name, user in people.items()}
        self.faults, self.files = [], Counter()
        owned = (row for row in vars(market).values() if getattr(row, "participant", None) == market.owner)
        self.owners_tokens = {str(row.token) for row in owned if hasattr(row, "token")}

    def try_out(self, address, rule):
        fullest = next((who for who in FULLEST_FIRST if who in rule.readers), "administrator")
        others = sorted(EVERYBODY - {fullest})
        page = Page(self._get(fullest, rule, address, Depth.PAGE), text=TEXT)
        for link in self._files_offered(page, address):
            self._ask(fullest, rule, link, None, Depth.PAGE)
        for who in others:
            # Whoever is to be refused is never stopped early.
            self._get(who, rule, address, READ_TO.get(who, Depth.GATE) if who in rule.readers else Depth.VIEW)
        for form in page.forms:
            self._post(fullest, rule, address, form, Depth.PAGE)
        for who in others if page.forms else [fullest, *others]:
            is_tested = who in rule.inert and bool(rule.posters or who == "auditor")
            is_like_another = who in rule.posters | rule.inert and not is_tested and who != fullest and rule.readers
            for form in (page.forms if is_tested else page.forms[:1]) or [{}]:
                self._post(who, rule, address, form, Depth.GATE if is_like_another else Depth.VIEW)

    def _get(self, who, rule, address, depth):
        answer = self._ask(who, rule, address, None, depth)
        if who in rule.readers and answer.status not in (*rule.answers, PAST_THE_GATE):
            self._fault(who, "GET", address, f"got {answer.status}, not {rule.answers[0]}")
        elif who not in rule.readers and not answer.is_refusal:
            self._fault(who, "GET", address, f"got {answer.status}, not a refusal")
        return answer

    def _post(self, who, rule, address, form, depth):
        answer, may = self._ask(who, rule, address, form, depth), who in rule.posters | rule.inert
        if answer.is_refusal == may:
            self._fault(who, "POST", address, f"got {answer.status}, but {'may' if may else 'may not'} post")

    def _ask(self, who, rule, address, form, depth):
        visitor = self.visitors[rule.company + who if who in COMPANY else who]
        answer = visitor.ask(address, form, depth=depth, undo=form is not None)
        found = list(faults_in(answer)) if depth is Depth.PAGE and not AS_RECEIVED.search(address) else []
        if answer.status >= 500 and answer.status not in rule.answers:
            found.append(f"got {answer.status}")
        if form is None or who not in rule.posters:
            found += [f"wrote to {table}" for table in answer.written if not READING_WRITES.fullmatch(table)]
        if name := file_name(answer):
            self.files[name.rpartition(".")[2]] += depth is Depth.PAGE
            found += [] if "core_trailentry" in answer.written else ["the download is not in the trail"]
        if who == "stranger" and not address.endswith(".ics"):  # that address is itself a secret of OWNER's
            shown = (token for token in self.owners_tokens if token in answer.text and token not in address)
            found += [f"shows OWNER's {token}" for token in shown]
        for fault in found:
            self._fault(who, "GET" if form is None else "POST", address, fault)
        return answer

    def _files_offered(self, page, address):
        """Some pages give a file for a query, such as ?format=csv."""
        links = {urljoin(address, link) for link in page.links if FILE_LINK.search(link)}
        return sorted(link for link in links if link.partition("?")[0] == address.partition("?")[0])

    def _fault(self, who, method, address, fault):
        self.faults.append(f"{method} {address} as {who}: {fault}")


@pytest.fixture
def market(db, settings):
    settings.GATEWAY_SECRETS = ["the webhook is on, and nobody here knows this"]
    with time_machine.travel(NOW.timestamp(), tick=False):
        rows = everything()
        with quick_visits():
            yield rows


def test_every_route_lets_in_whom_it_should_and_keeps_text_as_text(market, mailoutbox):
    rules = {address.format(**vars(market)): rule for address, rule in WHO_MAY.items()}
    walked = {address: routes_of(address) for address in rules}
    assert not (unknown := sorted(set(routes()).difference(*walked.values()))), "\n".join([HOW_TO_ADD, *unknown])
    assert not (gone := [address for address, found in walked.items() if not found]), f"No route serves {gone}."
    assert set(Role.values) <= EVERYBODY, "Name the new role in tests/support/who_may.py."

    walk = Walk(market)
    for address, rule in rules.items():
        walk.try_out(address, rule)

    assert not walk.faults, "\n".join(walk.faults)
    assert min(walk.files[kind] for kind in ("csv", "xlsx", "pdf")) > 5

    for mail in Mail.objects.all():
        outbox.send(mail, now=NOW)
    sent = [message_from_bytes(each.message().as_bytes()) for each in mailoutbox]
    assert any("<script>" in each["Subject"] for each in sent)
    assert not [each["Subject"] for each in sent if "X-Injected" in each]
    assert {part.get_content_type() for each in sent for part in each.walk()}.isdisjoint({"text/html"})
