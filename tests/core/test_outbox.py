import socket
from datetime import timedelta
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller
from django.db import transaction

from accounts.notices import notify
from core import agenda
from core.models import Mail
from core.outbox import queue_mail
from tests.support.market import START, make_participant

pytestmark = pytest.mark.django_db
MINUTE = timedelta(minutes=1)


class MailServer:
    """A real SMTP server on loopback. While it is down its port stays ours, and refuses connections."""

    def __init__(self):
        self.envelopes, self.to_recipient, self.to_message, self.controller = [], "250 OK", "250 OK", None
        self.reserved = socket.socket()
        self.reserved.bind(("127.0.0.1", 0))
        self.port = self.reserved.getsockname()[1]

    def start(self):
        self.reserved.close()
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port, server_hostname="localhost")
        self.controller.start()

    def stop(self):
        self.reserved.close()
        if self.controller:
            self.controller.stop()

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        envelope.rcpt_tos.append(address)
        return self.to_recipient

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if self.to_message.startswith("250"):
            self.envelopes.append(envelope)
        return self.to_message


@pytest.fixture
def server(settings):
    server = MailServer()
    settings.SENDS_MAIL, settings.EMAIL_BACKEND = True, "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    yield server
    server.stop()


def send_due(now):
    due = [item for item in agenda.pending(now) if item.duty.name == "send_mail" and item.is_ready(now)]
    return [agenda.run_task("send_mail", item.task, now=now) for item in due]


def queue():
    queue_mail(recipients=["steel@example.test", "STEEL@example.test", ""], subject="Hello", body="Text", now=START)


def test_mail_is_sent_once_however_often_its_job_runs(server):
    server.start()
    queue()
    [task] = agenda.DUTIES["send_mail"].find(START)

    for _ in range(2):
        agenda.run_task("send_mail", task, now=START)

    assert [envelope.rcpt_tos for envelope in server.envelopes] == [["steel@example.test"]]
    assert send_due(START + MINUTE) == []


def test_mail_about_something_undone_is_never_sent(server):
    with transaction.atomic():
        queue()
        transaction.set_rollback(True)

    assert send_due(START) == []


def test_mail_is_kept_while_the_server_is_down_and_sent_when_it_is_back(server):
    queue()
    assert [record.state for record in send_due(START)] == ["failed"]
    assert Mail.objects.get().sent_at is None

    server.start()

    assert send_due(START + MINUTE / 2) == []
    assert [record.state for record in send_due(START + MINUTE)] == ["done"]
    assert len(server.envelopes) == 1


@pytest.mark.parametrize("stage", ["to_recipient", "to_message"])
def test_a_message_put_off_is_retried_without_naming_its_addressee_and_a_refused_one_is_not(server, caplog, stage):
    server.start()
    queue()

    setattr(server, stage, "451 steel@example.test is busy")
    [record] = send_due(START)
    assert record.state == "failed"
    assert "451" in record.reasons[0]
    assert "steel@" not in record.reasons[0] + caplog.text

    setattr(server, stage, "550 No")
    assert [record.state for record in send_due(START + MINUTE)] == ["done"]
    assert Mail.objects.get().refused


def test_line_breaks_stay_out_of_the_headers_and_pesos_and_enyes_arrive_intact(server):
    server.start()
    name = "Parañaque\r\nCc: other@example.test"
    participant = make_participant("DU", name=name, email="du@example.test")
    notify(participant, kind="test", subject=f"₱1,000.00 from {name}\nX-Extra: 1", body="Señor, ₱1,000.00.", now=START)

    send_due(START)

    [envelope] = server.envelopes
    message = message_from_bytes(envelope.content, policy=policy.default)
    assert envelope.rcpt_tos == ["du@example.test"]
    assert message["Subject"].strip() == "₱1,000.00 from Parañaque Cc: other@example.test X-Extra: 1"
    assert not {"Cc", "X-Extra"} & set(message.keys())
    assert "Señor, ₱1,000.00." in message.get_content()
