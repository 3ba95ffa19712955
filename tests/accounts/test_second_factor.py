from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse
from playwright.sync_api import expect

from accounts.models import Authenticator, RecoveryCode, Role
from accounts.services import second_factor, users
from core import workflow
from core.errors import RefusedError
from core.models import DemoClock, Mail
from tests.accounts.test_users import NEW, link_in, post
from tests.support.market import PASSWORD, START, make_user
from tests.support.second_factor import code_of, give_authenticator

CODE_PAGE = "/sign-in/code/"


def at_the_door(user, password=PASSWORD, **fields):
    client = Client()
    assert client.post("/sign-in/", {"username": user.username, "password": password, **fields}).url == CODE_PAGE
    return client


def is_in(client):
    return client.get("/sign-in-security/").status_code == 200


def gets_in(user, code):
    client = at_the_door(user)
    client.post(CODE_PAGE, {"code": code})
    return is_in(client)


def test_staff_set_up_an_app_in_the_browser_before_they_see_anything(page, officer):
    page.goto("/admin/accounts/user/")
    page.get_by_label("Username").fill("officer")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    expect(page.locator(".qr-code svg")).to_be_visible()
    assert "/sign-in/" in page.request.get("/admin/").url
    page.get_by_label("Code", exact=True).fill(code_of(page.locator("#key").inner_text()))
    page.get_by_role("button", name="Use this device").click()
    expect(page.locator("#recovery-codes li")).to_have_count(10)
    page.get_by_role("link", name="I have kept them").click()
    expect(page.get_by_role("heading", name="Users and roles")).to_be_visible()


def test_a_code_works_once_and_only_near_its_time(officer, set_clock):
    key = give_authenticator(officer)
    client = at_the_door(officer, next="https://elsewhere.example/")

    assert not is_in(client)
    assert not gets_in(officer, code_of(key, steps_on=3))
    assert not gets_in(officer, "١٢٣٤٥٦")
    assert client.post(CODE_PAGE, {"code": code_of(key)}).url == "/admin/"
    assert not gets_in(officer, code_of(key))
    assert not gets_in(officer, code_of(key, steps_on=-1))
    assert gets_in(officer, code_of(key, steps_on=1))
    assert key not in Authenticator.objects.get().sealed_key


def test_codes_cannot_be_guessed_by_giving_the_password_anew(officer, set_clock):
    key = give_authenticator(officer)
    for _ in range(5):
        assert not gets_in(officer, code_of(key, steps_on=9))

    assert "Too many wrong attempts" in at_the_door(officer).post(CODE_PAGE, {"code": code_of(key)}).text
    assert Mail.objects.filter(recipient=officer.email, subject__startswith="Wrong codes").count() == 1
    waiting = at_the_door(officer)
    set_clock(START + timedelta(minutes=16))
    assert waiting.post(CODE_PAGE, {"code": code_of(key)}).url == "/sign-in/"
    assert gets_in(officer, code_of(key))


def test_a_recovery_code_works_once_even_under_another_secret_key(officer, settings):
    key = give_authenticator(officer)
    old, codes = (second_factor.renew_recovery_codes(officer, now=START) for _ in range(2))
    settings.SECRET_KEY = "another"

    assert not gets_in(officer, code_of(key))
    assert not gets_in(officer, old[0])
    assert gets_in(officer, codes[0].lower().translate(str.maketrans("-oib", " 018")))
    assert not gets_in(officer, codes[0])
    assert codes[1].replace("-", "") not in str(list(RecoveryCode.objects.values()))
    assert workflow.history(officer).get(action="Recovery code used").note == "9 left."


def test_a_password_link_and_a_promotion_lead_to_the_second_factor_too(officer, trader, grid, set_clock):
    area = make_user("area", Role.AREA_OFFICE, grid=grid)
    promoted = Client()
    promoted.force_login(area)
    users.change_user(area, name=area.name, email=area.email, role=Role.AUDITOR, by=officer, now=START)
    assert not is_in(promoted)

    give_authenticator(trader)
    for user, asked in ((area, "Set up your second factor"), (trader, "Enter your code")):
        earlier, guest = at_the_door(user), Client()
        assert asked in guest.post(link_in(users.send_new_link(user, by=officer, now=START)), NEW, follow=True).text
        assert not is_in(guest)
        assert earlier.get(CODE_PAGE).url == "/sign-in/"


def test_a_second_person_with_the_password_cannot_finish_a_set_up_once_one_is_done(officer):
    first, second = at_the_door(officer), at_the_door(officer)
    keys = [client.get(CODE_PAGE).context["key"] for client in (first, second)]

    assert "does not fit this key" in first.post(CODE_PAGE, {"code": code_of(keys[1])}).text
    first.post(CODE_PAGE, {"code": code_of(keys[0])})
    second.post(CODE_PAGE, {"code": code_of(keys[1])})
    assert (is_in(first), is_in(second)) == (True, False)


def test_a_participant_turns_it_on_changes_device_and_turns_it_off_with_its_password(client, trader, officer):
    elsewhere = Client()
    for each in (client, elsewhere):
        each.force_login(trader)
    keys = []
    for _ in range(2):
        keys.append(client.get(reverse("new_device")).context["key"])
        form = {"code": code_of(keys[-1]), "password": PASSWORD}
        assert "not your password" in client.post(reverse("new_device"), form | {"password": "wrong"}).text
        assert len(client.post(reverse("new_device"), form).context["codes"]) == 10

    assert (is_in(client), is_in(elsewhere)) == (True, False)
    assert [gets_in(trader, code_of(key, steps_on=1)) for key in keys] == [False, True]
    assert client.post(reverse("security"), {"action": "renew", "password": PASSWORD}).context["codes"]
    client.post(reverse("security"), {"action": "turn_off", "password": "wrong"})
    assert second_factor.authenticator_of(trader)
    client.post(reverse("security"), {"action": "turn_off", "password": PASSWORD})
    assert Client().post("/sign-in/", {"username": "steel", "password": PASSWORD}).url == "/"
    with pytest.raises(RefusedError, match="Staff must"):
        second_factor.turn_off(officer, now=START)


def test_another_administrator_resets_a_lost_device_on_record(client, officer, second_officer, trader):
    give_authenticator(officer)
    lost = Client()
    lost.force_login(officer)
    for by in (officer, trader):
        with pytest.raises(RefusedError):
            users.reset_second_factor(officer, note="Lost", by=by, now=START)
    client.force_login(second_officer)
    post(client, reverse("admin:user_access", args=[officer.pk]), "reset_factor", note="Came to my desk.")

    assert not is_in(lost)
    assert "Set up your second factor" in at_the_door(officer).get(CODE_PAGE).text
    assert workflow.history(officer).get(action="Second factor reset").by == second_officer
    assert Mail.objects.filter(recipient=officer.email, subject__startswith="Second factor reset").exists()


def test_a_command_rescues_an_administrator_and_nobody_else(client, officer, trader):
    give_authenticator(officer)
    with pytest.raises(CommandError, match="Administrators: officer"):
        call_command("rescue", "steel")
    call_command("rescue", "officer", stdout=(printed := StringIO()))

    assert "Set up your second factor" in client.post(link_in(printed.getvalue()), NEW, follow=True).text
    assert workflow.history(officer).filter(action="Rescued").exists()


def test_the_demo_asks_staff_for_none_and_checks_a_chosen_one_by_the_real_clock(client, officer, settings):
    settings.DEMO = True
    DemoClock.objects.create(lead=timedelta(days=30))

    assert client.post("/sign-in/", {"username": "officer", "password": PASSWORD}).url == "/admin/"
    assert gets_in(officer, code_of(give_authenticator(officer)))
