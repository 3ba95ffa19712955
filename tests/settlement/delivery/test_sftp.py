"""The SFTP server, on loopback, with OpenSSH's own clients and with AsyncSSH's for what they cannot do."""

import asyncio
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import asyncssh
import pytest

from core import clock
from core.models import TrailEntry
from core.sheets.limits import MEGABYTE
from settlement.delivery.models import Activity, Server
from settlement.delivery.selectors import is_running
from settlement.delivery.services import credentials
from settlement.delivery.sftp.server import host_key, listening
from settlement.delivery.sftp.session import in_database
from settlement.delivery.sftp.tree import MOST_UPLOAD_MB
from settlement.files import file_of
from settlement.imem.models import Submission
from tests.support.delivery import administrator_of, register_key, set_passphrase, unzip
from tests.support.imem import JUNE, MAY, play, small_market
from tests.support.market import moment
from tests.support.payouts import ISSUED, member

LOOPBACK = "127.0.0.1"
DECLARATION = (
    b"Participant Name:,GEN\n"
    b"Trading Date,Interval,Customer Name,Generator Name,Customer Quantity,Generator Quantity\n"
    b"2026-06-01,1,DUA,GEN,-1,1.02\n"
    b"EOF\n"
)


@pytest.fixture
def generator(transactional_db, set_clock):
    set_clock(moment("2026-07-01 10:00"))
    return small_market((MAY, JUNE))[0]


def with_server(client):
    """Run a coroutine function, which gets the port, while the server listens on a free one."""
    key = host_key()

    async def run():
        async with listening(bind=LOOPBACK, port=0, key=key) as port:
            return await client(port)

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, run()).result()


@contextmanager
def refused(words=None):
    with pytest.raises(asyncssh.Error, match=words):
        yield


def connect(port, private, username="GEN"):
    options = {"known_hosts": None, "agent_path": None, "config": None}
    return asyncssh.connect(LOOPBACK, port, username=username, client_keys=[private], **options)


def log():
    return list(Activity.objects.order_by("id").values_list("kind", "name"))


def test_openssh_submits_a_declaration_and_fetches_its_receipt_and_a_statement_and_gets_no_shell(generator, tmp_path):
    play("2026-06-15 12:00")
    set_passphrase(generator)
    private, _ = register_key(generator)
    (tmp_path / "id").touch(mode=0o600)
    private.write_private_key(tmp_path / "id")
    (tmp_path / "known_hosts").write_bytes(b"tuos " + host_key().export_public_key())
    (tmp_path / "june.csv").write_bytes(DECLARATION)
    options = ["BatchMode=yes", "IdentitiesOnly=yes", "IdentityAgent=none", "StrictHostKeyChecking=yes"]
    options += ["HostKeyAlias=tuos", "UserKnownHostsFile=known_hosts"]

    def run(program, port, *arguments, commands=""):
        argv = [program, "-F", "none", "-i", "id", *(f"-o{each}" for each in [*options, f"Port={port}"]), *arguments]
        return subprocess.run(
            argv, input=commands, cwd=tmp_path, capture_output=True, text=True, timeout=60, check=False
        )

    async def client(port):
        commands = "ls /\nput -p june.csv declarations/\nget receipts/*\nls -l statements\nget statements/*final*\n"
        assert await in_database(lambda: is_running(Server.objects.get(), now=clock.now()))
        return (
            await asyncio.to_thread(run, "sftp", port, "-b", "-", f"gen@{LOOPBACK}", commands=commands),
            await asyncio.to_thread(run, "ssh", port, f"gen@{LOOPBACK}", "true"),
            await asyncio.to_thread(run, "ssh", port, "-T", f"gen@{LOOPBACK}"),
        )

    transfer, command, shell = with_server(client)

    assert (transfer.returncode, transfer.stderr) == (0, "")
    submission, statement = Submission.objects.get(), generator.documents.get(kind="final")
    assert (submission.declarer, submission.channel, bytes(submission.file.content)) == (generator, "sftp", DECLARATION)
    (receipt,), (package,) = tmp_path.glob("*.txt"), tmp_path.glob("*.zip")
    assert "Result: Accepted" in receipt.read_text()
    assert unzip(package.read_bytes())[f"{statement.number}.pdf"] == bytes(file_of(statement, "pdf").content)
    assert log() == [("declared", "june.csv"), ("fetched", receipt.name), ("fetched", package.name)]
    assert {each.subject for each in TrailEntry.objects.filter(kind="download")} == {receipt.name, package.name}
    assert "exec request failed" in command.stderr
    assert "shell request failed" in shell.stderr
    assert not is_running(Server.objects.get(), now=clock.now())


def test_a_wrong_or_revoked_key_and_all_that_is_outside_its_tree_are_refused(generator, tmp_path):
    play("2026-06-07 12:00")
    utility = member("DUA")
    for company in (generator, utility):
        set_passphrase(company)
    (private, key), (utility_private, _) = register_key(generator), register_key(utility)
    by, real = administrator_of(generator), tmp_path / "real.txt"
    real.write_text("Not served")

    async def client(port):
        for wrong in (asyncssh.generate_private_key("ssh-ed25519"), utility_private):
            with pytest.raises(asyncssh.PermissionDenied):
                await connect(port, wrong)
        assert await asyncssh.get_server_auth_methods(LOOPBACK, port, "GEN", config=None) == ["publickey"]
        async with connect(port, utility_private, "DUA") as connection, connection.start_sftp_client() as sftp:
            assert await sftp.listdir("/") == ["statements"]
            (theirs,) = await sftp.listdir("statements")
            await sftp.get(f"statements/{theirs}", tmp_path / "own.zip")
            with refused("You can fetch"):
                await sftp.open("declarations/june.csv", "wb")
        async with connect(port, private) as connection, connection.start_sftp_client() as sftp:
            assert await sftp.realpath("../../..") == "/"
            assert theirs not in await sftp.listdir("statements")
            for path in (str(real), f"statements/../../..{real}", f"statements/{theirs}"):
                for request in (sftp.open, sftp.stat, sftp.listdir, sftp.remove, sftp.mkdir, sftp.readlink):
                    with refused("No such|You can fetch"):
                        await request(path)
                with refused("You can fetch"):
                    await sftp.open(path, "wb")
            with refused("You can fetch"):
                await sftp.symlink(str(real), "declarations/link")
            with refused():
                await connection.open_connection(LOOPBACK, port)
            with pytest.raises(asyncssh.ChannelListenError):
                await connection.forward_remote_port(LOOPBACK, 0, LOOPBACK, port)
            await in_database(lambda: credentials.revoke_key(generator, key=key, by=by, now=ISSUED))
            with refused("revoked"):
                await sftp.listdir("receipts")
        with pytest.raises(asyncssh.PermissionDenied):
            await connect(port, private)

    with_server(client)

    assert real.read_text() == "Not served"
    assert len(unzip((tmp_path / "own.zip").read_bytes())) == 3


def test_only_a_completely_transferred_file_within_the_limit_counts(generator):
    private, _ = register_key(generator)

    async def put(sftp, name, content, offset=0):
        async with sftp.open(f"declarations/{name}", "wb") as file:
            await file.write(content, offset)

    async def client(port):
        async with connect(port, private) as connection:
            async with connection.start_sftp_client() as sftp:
                await (await sftp.open("declarations/dropped.csv", "wb")).write(DECLARATION)
            while not await in_database(Activity.objects.exists):
                await asyncio.sleep(0.01)
            async with connection.start_sftp_client() as sftp:
                for name, content, offset, words in (
                    ("gap.csv", DECLARATION, 10, "not completed"),
                    ("interrupted.csv", DECLARATION[:-4].ljust(32768, b"1"), 0, "stops before its EOF"),
                    ("large.csv", bytes(MOST_UPLOAD_MB * MEGABYTE + 1), 0, "larger than"),
                ):
                    with refused(words):
                        await put(sftp, name, content, offset)
                await put(sftp, "june.csv.filepart", DECLARATION)
                assert not await in_database(Submission.objects.exists)
                await sftp.rename("declarations/june.csv.filepart", "declarations/june.csv")

    with_server(lambda port: asyncio.wait_for(client(port), 60))

    discarded = [("discarded", f"{name}.csv") for name in ("dropped", "gap", "interrupted", "large")]
    assert log() == [*discarded, ("declared", "june.csv")]
    assert Submission.objects.get().name == "june.csv"
