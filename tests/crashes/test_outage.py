"""The pages of a database outage. These tests may not touch the database, and so neither can the pages."""

from django.db import OperationalError
from psycopg import errors

from operations.outage import server_error
from tests.crashes.visitors import Form

BROWSER = {"Accept": "text/html"}


def answer(request, cause=errors.AdminShutdown):
    try:
        raise OperationalError from cause()
    except OperationalError:
        return server_error(request)


def test_a_bid_comes_back_as_text_with_all_its_dates(rf):
    typed = {"csrfmiddlewaretoken": "t", "form_key": "k", "also": "2026-06-04", "price_24": '"><b>5', "kw_24": "1,000"}

    page = answer(rf.post("/bid/?date=2026-06-03", typed)).text

    assert "For delivery on 3 Jun 2026, 4 Jun 2026" in page
    assert "<b>5" not in page
    assert (Form(page).action, Form(page).fields) == ("/bid/?date=2026-06-03", typed)


def test_a_cancellation_can_be_sent_again(rf):
    page = answer(rf.post("/bid/cancel/?date=2026-06-03", {"form_key": "k"})).text

    assert "Your cancellation was not received" in page
    assert (Form(page).action, Form(page).fields) == ("/bid/cancel/?date=2026-06-03", {"form_key": "k"})


def test_no_other_form_is_handed_back(rf):
    response = answer(rf.post("/sign-in/", {"password": "not to be shown"}, headers=BROWSER))

    assert (response.status_code, response["Retry-After"]) == (503, "5")
    assert "What you sent was not confirmed" in response.text
    assert "not to be shown" not in response.text


def test_an_error_of_a_running_database_is_not_called_an_outage(rf):
    assert answer(rf.get("/bids/", headers=BROWSER), errors.DeadlockDetected).status_code == 500
