"""What the tests of events, disputes, memos and other cases share."""

from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile

from core.hours import at, end_of_day
from tests.support import market

BILLED = at(market.DELIVERY, 33)  # an hour after the daily bill
STATED = at(date(2026, 6, 26), 12)  # June's statement
LAST_MOMENT = end_of_day(date(2026, 8, 25))  # of the sixtieth day after it


def pdf(name="letter.pdf", padding=0):
    return SimpleUploadedFile(name, b"%PDF-1.7" + b" " * padding)


def pressing(action, **fields):
    """Return what a browser posts for one of a case's buttons."""
    return {"action": action} | {f"{action}-{name}": value for name, value in fields.items()}


def act(client, url, action, **fields):
    """Press one of a case's buttons."""
    return client.post(url, pressing(action, **fields))


def page_after(client, url, action, **fields):
    """Press it, and read the page that follows."""
    return client.post(url, pressing(action, **fields), follow=True).text


def state_june(participant):
    market.run_duties(STATED)
    return participant.documents.get(kind="statement", period="2026-06")
