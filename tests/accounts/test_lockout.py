from datetime import timedelta

from django.test import Client
from django.urls import reverse

from accounts.models import Guess
from accounts.services import lockout, users
from core import workflow
from tests.accounts.test_users import NEW, link_in, post
from tests.support.market import PASSWORD, START, make_user

LOCKED = "Too many wrong attempts"


def sign_in(client, username="steel", password=PASSWORD, **request):
    """Returns the form's complaint, or "" once in."""
    response = client.post("/sign-in/", {"username": username, "password": password}, **request)
    return "" if response.status_code == 302 else response.context["form"].non_field_errors()[0]


def guess(username="steel", times=10):
    """Each from a new browser and address, and in another case."""
    return [
        sign_in(
            Client(REMOTE_ADDR=f"192.0.2.{number}"),
            username.upper() if number % 2 else username,
            "wrong",
            headers={"X-Forwarded-For": f"198.51.100.{number}"},
        )
        for number in range(times)
    ]


def test_guessing_from_many_addresses_is_stopped_and_the_bidder_still_gets_in(trader, set_clock):
    signed_in, used_before = Client(), Client()
    assert sign_in(signed_in) == sign_in(used_before) == ""
    used_before.post("/sign-out/")

    assert guess(times=11) == guess("nobody", times=11)
    assert LOCKED in sign_in(Client())
    assert signed_in.get("/company/").status_code == 200
    assert sign_in(used_before) == ""
    assert LOCKED in sign_in(Client())
    assert workflow.history(trader).filter(action="Locked after wrong attempts").count() == 1
    set_clock(START + timedelta(minutes=16))
    assert sign_in(Client()) == ""


def test_slow_guessing_is_stopped_for_the_day(trader, set_clock):
    for hour in range(5):
        set_clock(START + timedelta(hours=hour))
        guess()
    set_clock(START + timedelta(hours=6, minutes=30))

    assert "18 hours" in sign_in(Client())


def test_guesses_still_being_checked_count_already(db):
    def nested():
        checked.append(True)
        return sign_in(Client(), "nobody") if len(checked) == 10 else attempt()

    def attempt():
        return lockout.guarded(nested, username="nobody", secret=Guess.Secret.PASSWORD, now=START)

    checked = []
    assert LOCKED in attempt()


def test_a_browsers_cookie_serves_one_user_and_one_password_and_has_its_own_limit(trader, rival):
    own, stale, rivals = Client(), Client(), Client()
    make_user("cement", participant=rival)
    assert sign_in(own) == sign_in(stale) == sign_in(rivals, "cement") == ""
    (mine,), (theirs,) = ([name for name in each.cookies if "browser" in name] for each in (own, rivals))
    rivals.cookies[mine] = rivals.cookies[theirs].value
    own.post("/password/", {"old_password": PASSWORD, **NEW})
    guess()
    password = NEW["new_password1"]

    assert LOCKED in sign_in(rivals, password=password)
    assert LOCKED in sign_in(stale, password=password)
    assert sign_in(own, password=password) == ""
    assert [LOCKED in sign_in(own, password="wrong") for _ in range(11)] == [False] * 10 + [True]


def test_a_manager_sees_and_lifts_a_lock_and_a_password_link_gets_past_one(client, trader, officer, set_clock):
    colleague = make_user("colleague", participant=trader.participant)
    guess("colleague")
    client.force_login(officer)
    assert "Locked" in client.get(reverse("admin:accounts_user_changelist")).text
    client.force_login(trader)
    assert "from a new browser is refused" in client.get("/company/users/colleague/").text
    assert Client().post(link_in(users.send_new_link(colleague, by=trader, now=START)), NEW).url == "/"

    post(client, "/company/users/colleague/", "unlock")
    assert sign_in(Client(), "colleague", NEW["new_password1"]) == ""
    assert workflow.history(colleague).get(action="Lock lifted").by == trader


def test_an_open_session_is_no_place_to_guess_the_password(client, trader):
    client.force_login(trader)
    for _ in range(10):
        client.post("/password/", {"old_password": "wrong", **NEW})

    assert LOCKED in client.post("/password/", {"old_password": PASSWORD, **NEW}).text
    assert sign_in(Client()) == ""
