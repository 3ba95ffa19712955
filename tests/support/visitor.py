"""Thousands of requests at little cost: through all the middleware, but without the test client's bookkeeping."""

import re
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property
from html.parser import HTMLParser
from unittest.mock import patch
from urllib.parse import urlencode

from django.core.handlers.base import BaseHandler
from django.db import connection
from django.http import HttpResponse, QueryDict
from django.template.backends.django import Template
from django.test import Client, RequestFactory, override_settings
from django.utils.html import escape

from accounts.models import User
from accounts.session_store import Backend

PAST_THE_GATE = 100
GATE_TABLES = {"accounts_participant", "accounts_agreement"}
TABLE = re.compile(r'\b(?:FROM|JOIN|INTO|UPDATE) "?(\w+)')
WRITE = re.compile(r'\s*(?:INSERT INTO|UPDATE|DELETE FROM) "?(\w+)')


@dataclass
class Answer:
    status: int
    headers: dict
    content: bytes
    statements: list[str]
    looked_for: set[str]

    @cached_property
    def text(self):
        return self.content.decode(errors="replace")

    @property
    def tables(self):
        return {table for sql in self.statements for table in TABLE.findall(sql)}

    @property
    def written(self):
        return {found[1] for sql in self.statements if (found := WRITE.match(sql))}

    @property
    def is_refusal(self):
        to_sign_in = self.headers.get("Location", "").startswith(("/sign-in/?next=", "/admin/login/?next="))
        return self.status in (401, 403, 404, 405) or to_sign_in


class Depth(Enum):
    PAGE = "the whole answer"
    VIEW = "the view, but not its template"
    GATE = "up to the first query beyond who is asking, by which time the role has been let in"


class _PastTheGate(BaseException):
    pass


class _Query(QueryDict):
    """Remembers which of an address's parameters a view looked for."""

    def __init__(self, *args, **kwargs):
        self.looked_for = set()
        super().__init__(*args, **kwargs)

    def __getitem__(self, name):
        self.looked_for.add(name)
        return super().__getitem__(name)

    def __contains__(self, name):
        self.looked_for.add(name)
        return super().__contains__(name)


class Visitor:
    """A signed-in user, or with None an anonymous one. Use it inside `quick_visits`."""

    def __init__(self, user, *, token=None):
        client, self._handler = Client(), BaseHandler()
        if user:
            client.force_login(user)
        self._requests = RequestFactory(headers={"Authorization": f"Bearer {token}"} if token else None)
        self.cookies = self._requests.cookies = client.cookies
        self._handler.load_middleware()

    def ask(self, address, form=None, *, depth=Depth.PAGE, undo=True):
        """Post if there is a form. With `undo`, whatever the request wrote is taken back."""
        if form is None:
            request = self._requests.get(address)
        else:
            request = self._requests.post(address, urlencode(form), "application/x-www-form-urlencoded")
        request._dont_enforce_csrf_checks, request.depth = True, depth
        query = request.GET = _Query(request.META["QUERY_STRING"])
        statements = []

        def watch(execute, sql, *rest):
            if depth is Depth.GATE and not GATE_TABLES.issuperset(TABLE.findall(str(sql))):
                raise _PastTheGate
            if not statements:
                connection.connection.execute("SAVEPOINT visit")
            statements.append(str(sql))
            return execute(sql, *rest)

        try:
            with connection.execute_wrapper(watch):
                response = self._handler.get_response(request)
                content = response.getvalue()
        except _PastTheGate:
            response, content = HttpResponse(status=PAST_THE_GATE), b""
        if statements:
            connection.connection.execute("ROLLBACK TO visit; " * undo + "RELEASE visit")
        connection.needs_rollback = False
        return Answer(response.status_code, response.headers, content, statements, query.looked_for)


@contextmanager
def quick_visits():
    """Spare each request its queries for the session and the user, and a refusal its page."""
    render, find_user = Template.render, cache(lambda pk: User.objects.get(pk=pk))

    def render_if_wanted(template, context=None, request=None):
        if template.origin.template_name in ("403.html", "404.html"):
            return escape(context.get("exception", ""))
        return render(template, context, request) if getattr(request, "depth", Depth.PAGE) is Depth.PAGE else ""

    for pk in User.objects.values_list("pk", flat=True):
        find_user(pk)
    sessions = "django.contrib.sessions.backends.signed_cookies"
    with (
        override_settings(SESSION_ENGINE=sessions, WHITENOISE_AUTOREFRESH=False, WHITENOISE_USE_FINDERS=False),
        patch.object(Backend, "get_user", lambda backend, pk: copy(find_user(pk))),
        patch.object(Template, "render", render_if_wanted),
    ):
        yield


class Page(HTMLParser):
    """A page's links, and what each of its forms would post with `text` typed into every empty box."""

    def __init__(self, answer, *, text):
        super().__init__()
        self.links, self.forms, self._text, self._form = [], [], text, None
        if "html" in answer.headers.get("Content-Type", ""):
            self.feed(answer.text[answer.text.find("<main") :])

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "a":
            self.links.append(given.get("href", ""))
        elif tag == "form":
            self._form = {} if given.get("method") == "post" and not given.get("action") else None
            self.forms += [] if self._form is None else [self._form]
        elif self._form is not None and (name := given.get("name")) and tag in ("input", "textarea", "button"):
            is_typed_in = tag != "button" and given.get("type", "text") == "text"
            self._form.setdefault(name, given.get("value") or (self._text if is_typed_in else ""))
