"""Statements go encrypted or not at all, and by email when SFTP cannot be used (BSM 4.2.1.3-4, 4.2.2.3-4)."""

import asyncssh
import pytest
from django.urls import reverse

from accounts.models import Role
from core import agenda, outbox
from core.deadlines import participant_to_dos
from core.errors import RefusedError
from core.models import Mail
from settlement.delivery.models import Activity, Passphrase, Server
from settlement.delivery.selectors import why_by_email
from settlement.delivery.services import credentials, sending
from settlement.files import file_of
from tests.support.cases import page_after
from tests.support.delivery import PASSPHRASE, administrator_of, register_key, set_passphrase, unzip
from tests.support.imem import play, small_market
from tests.support.market import make_user, moment, run_duties
from tests.support.payouts import ISSUED, member

DUTY = "deliver_statement"


@pytest.fixture
def company(db, set_clock):
    set_clock(ISSUED)
    small_market()
    play("2026-06-07 12:00")
    return member("DUA")


def deliver(now=ISSUED):
    run_duties(now, skip=set(agenda.DUTIES) - {DUTY})


def test_a_statement_waits_for_a_passphrase_and_then_goes_by_email_as_an_encrypted_zip(client, company, mailoutbox):
    user, statement = administrator_of(company), company.documents.get()
    client.force_login(user)
    deliver()
    assert not Activity.objects.exists()
    assert "Set the passphrase for your statements" in [each.title for each in participant_to_dos(user, ISSUED)]

    page = page_after(client, reverse("delivery"), "set_passphrase", passphrase=PASSPHRASE, again=PASSPHRASE)
    deliver(Passphrase.objects.get().set_at)
    assert "Email queued" in client.get(reverse("delivery")).text
    outbox.send(Mail.objects.exclude(attachment=None).get(), now=ISSUED)

    (message,) = mailoutbox
    ((name, content, _),) = message.attachments
    assert (message.to, name) == ([user.email], f"2026-05-preliminary-{statement.number}.zip")
    assert unzip(content) == {
        f"{statement.number}.{kind}": bytes(file_of(statement, kind).content) for kind in ("pdf", "csv", "xlsx")
    }
    assert PASSPHRASE not in page + message.body + Passphrase.objects.get().sealed
    assert "SFTP is off." in Activity.objects.get().detail

    set_passphrase(company, "quite another passphrase")
    assert unzip(sending.package_of(statement), "quite another passphrase") == unzip(content)
    with pytest.raises(RuntimeError, match="Bad password"):
        unzip(sending.package_of(statement))


def test_email_is_the_fall_back_without_a_key_a_running_server_or_when_staff_say_so(client, company, officer):
    Server.objects.create(pk=1, port=2222, seen_at=ISSUED)
    assert why_by_email(company, now=ISSUED) == "No key is registered for SFTP."
    register_key(company)
    assert why_by_email(company, now=moment("2026-06-15 12:04")) == "SFTP is off."
    client.force_login(officer)
    own_page = reverse("admin:participant_delivery", args=[company.pk])
    for url in (reverse("admin:statement_delivery"), own_page):
        page_after(client, url, "order_email", note="A cut cable")
        assert why_by_email(company, now=ISSUED) == "The operator chose email: A cut cable"
        page_after(client, url, "end_order")

    assert "nothing is sent unencrypted." in page_after(
        client, own_page, "send_by_email", statement=company.documents.get().pk
    )
    set_passphrase(company)
    deliver()
    assert not Mail.objects.exclude(attachment=None).exists()
    page_after(client, own_page, "send_by_email", statement=company.documents.get().pk)
    assert list(Activity.objects.order_by("id").values_list("kind", "by")) == [
        ("placed", None),
        ("emailed", officer.pk),
    ]


def test_nothing_is_delivered_in_a_replay_or_under_a_passphrase_that_can_no_longer_be_read(company, settings):
    set_passphrase(company)
    find = agenda.DUTIES[DUTY].find
    assert len(list(find(ISSUED))) == 1

    settings.THROWAWAY = True
    assert not list(find(ISSUED))
    settings.THROWAWAY, settings.SECRET_KEY = False, "another"
    assert not list(find(ISSUED))


def test_a_portal_download_is_logged_for_staff_and_its_own_participant_only(client, company, officer):
    statement = company.documents.get()
    client.force_login(administrator_of(company))
    client.get(reverse("document_file", args=[statement.token, "csv"]))
    assert "Downloaded in the portal" in client.get(statement.get_absolute_url()).text

    for user, url, sees in (
        (administrator_of(company), reverse("delivery"), True),
        (administrator_of(member("GEN")), reverse("delivery"), False),
        (officer, reverse("admin:statement_delivery") + "?q=dua", True),
    ):
        client.force_login(user)
        assert (f"{statement.number}.csv" in client.get(url).text) is sees


def test_only_the_company_administrator_sets_credentials_and_weak_ones_are_refused(client, company, officer):
    for user in (make_user("trader", Role.TRADER, participant=company), administrator_of(member("GEN")), officer):
        with pytest.raises(RefusedError, match="company administrator"):
            credentials.set_passphrase(company, passphrase=PASSPHRASE, again=PASSPHRASE, by=user, now=ISSUED)
    client.force_login(make_user("chief", Role.PARTICIPANT_ADMIN, participant=company))
    url, good = reverse("delivery"), asyncssh.generate_private_key("ssh-ed25519")
    for key, answer in (
        (b"hello", "not a public key"),
        (good.export_private_key(), "That is a private key"),
        (asyncssh.generate_private_key("ssh-rsa", key_size=1024).export_public_key(), "too weak"),
        (good.export_public_key("rfc4716"), good.get_fingerprint()),
        (good.export_public_key(), "registered already"),
    ):
        assert answer in page_after(client, url, "add_key", label="Laptop", public_key=key.decode())
    assert "16 to 99 characters" in page_after(client, url, "set_passphrase", passphrase="short", again="short")
    assert "differ" in page_after(client, url, "set_passphrase", passphrase=PASSPHRASE, again=PASSPHRASE + "!")
    assert "The key is revoked" in page_after(client, url, "revoke_key", key=company.public_keys.get().token)
