import re
from datetime import timedelta

import pytest
from django.test import Client
from django.urls import reverse

from accounts.models import Role, User
from accounts.services import passwords, users
from core import workflow
from core.errors import RefusedError
from core.models import Mail
from tests.support.cases import pressing
from tests.support.market import PASSWORD, SECOND, START, load_rows, make_user

NEW = {"new_password1": "a longer passphrase", "new_password2": "a longer passphrase"}


def link_in(text):
    return re.search(r"/password/choose/[\w-]+/", text)[0]


def secret_in(text):
    return link_in(text).split("/")[-2]


def post(client, url, action, **fields):
    return client.post(url, pressing(action, **fields), follow=True)


def invite(participant, by, role=Role.TRADER):
    return users.invite_user(
        participant, username="new", name="New", email="new@example.test", role=role, by=by, now=START
    )


def test_a_company_administrator_invites_a_user_by_mail_and_the_link_works_once(client, trader, settings):
    settings.SENDS_MAIL = True
    client.force_login(trader)
    page = post(client, "/company/", "invite", name="New", email="new@example.test", username="new", role="viewer")
    body = Mail.objects.get(subject="Your invitation to Tuos", recipient="new@example.test").body
    link, guest = link_in(body), Client()

    assert settings.BASE_URL + link in body
    assert link not in page.text
    assert "too short" in guest.post(link, {"new_password1": "abc", "new_password2": "abc"}).text
    assert guest.post(link, NEW).url == "/"
    assert guest.get("/company/").context["user"].participant == trader.participant
    assert Client().post(link, NEW).status_code == 404


def test_with_no_mail_server_the_inviter_sees_the_link_once_and_the_company_is_told(client, officer, trader):
    client.force_login(officer)
    url = reverse("admin:participant", args=[trader.participant_id])
    page = post(client, url, "invite", name="New", email="new@example.test", username="new", role="trader")

    assert Client().get(link_in(page.text)).status_code == 200
    assert "/password/choose/" not in client.get(url).text
    assert "(officer), of the operator's staff, invited New" in trader.participant.notices.get().body


def test_an_invitation_lasts_seven_days(trader):
    secret, end = secret_in(invite(trader.participant, trader)), START + timedelta(days=7)

    with pytest.raises(RefusedError, match="expired"):
        passwords.choose_password(secret=secret, password=PASSWORD, now=end + SECOND)
    assert passwords.choose_password(secret=secret, password=PASSWORD, now=end).check_password(PASSWORD)


def test_a_reset_lasts_two_hours_is_limited_and_says_nothing_of_who_exists(client, trader, settings, set_clock):
    settings.SENDS_MAIL = True
    answers = [client.post("/password/reset/", {"email": email}).url for email in ("x@example.test", trader.email)]
    for _ in range(5):
        passwords.request_reset(email=trader.email.upper(), now=START)
    secret, end = secret_in(Mail.objects.order_by("id").last().body), START + timedelta(hours=2)

    assert answers == ["/sign-in/"] * 2
    assert Mail.objects.count() == 3
    assert passwords.live_links(secret, now=end)
    assert not passwords.live_links(secret, now=end + SECOND)


def test_staff_go_on_to_their_second_factor_and_a_changed_password_cancels_open_links(client, officer, trader):
    secret = secret_in(users.send_new_link(trader, by=officer, now=START))

    assert client.post("/sign-in/", {"username": "OFFICER", "password": PASSWORD}).url == "/sign-in/code/"
    assert client.post("/sign-in/", {"username": "steel", "password": PASSWORD}).url == "/"
    assert client.post("/password/", {"old_password": PASSWORD, **NEW}).url == "/"
    assert not passwords.live_links(secret, now=START)


def test_redirecting_a_bidders_user_tells_the_old_address_and_cancels_its_links(officer, trader):
    secret = secret_in(users.send_new_link(trader, by=officer, now=START))
    users.change_user(trader, name=trader.name, email=officer.email, role=trader.role, by=officer, now=START)

    warning = Mail.objects.get(recipient="steel@example.test", subject__startswith="User changed")
    assert "steel@example.test → officer@example.test" in warning.body
    assert [notice.subject for notice in trader.participant.notices.order_by("id")] == [
        "Password link issued for Example steel",
        "User changed: Example steel",
    ]
    assert not passwords.live_links(secret, now=START)
    assert workflow.history(trader).last().by == officer


def test_redirecting_a_companys_notices_by_form_or_file_tells_the_old_address(client, officer, bidder):
    heading, row = "code,name,kind,grid,markets,email", ("STEEL", "Example Steel", "bulk_customer", "LUZ", "EODPS")
    load_rows("participants", heading, [(*row, "first@example.test")], by=officer)
    load_rows("participants", heading, [(*row, "second@example.test")], by=officer)
    client.force_login(officer)
    details = {"name": "Example Steel", "kind": "bulk_customer", "grid": bidder.grid_id, "markets": "EODPS"}
    client.post(reverse("admin:participant_edit", args=[bidder.pk]), {**details, "email": "third@example.test"})

    assert Mail.objects.filter(recipient="first@example.test", body__contains="to second@").exists()
    assert Mail.objects.filter(recipient="second@example.test", body__contains="to third@").exists()
    assert workflow.history(bidder).get().note == "Email: second@example.test → third@example.test"


def test_nobody_crosses_between_the_operator_and_a_participant(officer, second_officer, trader):
    for user, role in ((officer, Role.TRADER), (trader, Role.ADMINISTRATOR)):
        with pytest.raises(RefusedError, match="belongs to a participant"):
            users.change_user(user, name="X", email=user.email, role=role, by=second_officer, now=START)
    trader.refresh_from_db()
    with pytest.raises(RefusedError, match="belongs to a participant"):
        invite(trader.participant, trader, Role.ADMINISTRATOR)


def test_the_last_administrator_stays_until_another_can_sign_in(officer):
    secret = secret_in(invite(None, officer, Role.ADMINISTRATOR))

    with pytest.raises(RefusedError, match="last administrator"):
        users.disable_user(officer, by=officer, now=START)
    with pytest.raises(RefusedError, match="last administrator"):
        users.change_user(officer, name="X", email="", role=Role.AUDITOR, by=officer, now=START)
    passwords.choose_password(secret=secret, password=PASSWORD, now=START)
    users.disable_user(officer, by=officer, now=START)
    assert not User.objects.get(pk=officer.pk).is_active


def test_a_company_keeps_its_last_administrator_unless_the_operator_disables_it(client, officer, trader):
    client.force_login(trader)

    assert "last administrator" in post(client, "/company/users/steel/", "disable").text
    users.disable_user(trader, by=officer, now=START)
    assert client.get("/company/").url.startswith("/sign-in/")


def test_only_an_administrator_manages_users_and_a_company_only_its_own(client, trader, rival):
    other = make_user("cement", Role.PARTICIPANT_ADMIN, participant=rival)
    colleague = make_user("colleague", Role.TRADER, participant=trader.participant)
    market_officer = make_user("market", Role.MARKET_OFFICER)

    for outsider in (other, colleague, market_officer):
        with pytest.raises(RefusedError, match="Only an administrator"):
            users.send_new_link(trader, by=outsider, now=START)
    with pytest.raises(RefusedError, match="Only an administrator"):
        invite(None, trader, Role.AUDITOR)
    client.force_login(other)
    assert client.get("/company/users/steel/").status_code == 404
    client.force_login(market_officer)
    assert post(client, reverse("admin:user_access", args=[trader.pk]), "disable").status_code == 403


def test_the_staff_invitation_explains_roles_and_names_what_is_wrong(client, officer):
    client.force_login(officer)
    url, fields = reverse("admin:user_invite"), {"name": "New", "email": "new@example.test", "role": "auditor"}

    assert "Reads every staff page and changes nothing." in client.get(url).text
    assert "This username is taken." in client.post(url, {**fields, "username": "OFFICER"}).text
    assert "An area office has a grid" in client.post(url, {**fields, "username": "n", "role": "area_office"}).text
    assert link_in(client.post(url, {**fields, "username": "new"}, follow=True).text)
