"""The SSH side: sign-in by a registered key, and SFTP alone. There is no password, shell, command or forwarding."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

import asyncssh
from asyncssh.stream import SSHServerStreamSession
from django.db import transaction

from core import clock
from core.locks import lock
from settlement.delivery.models import Server
from settlement.delivery.sealing import seal, seal_id, unseal
from settlement.delivery.sftp import tree
from settlement.delivery.sftp.session import Session, in_database

SFTP_VERSION = 3
HEARTBEAT_SECONDS = 60
SIGN_IN_SECONDS = 20
MOST_CONNECTIONS = 200
MOST_KEYS_TRIED = 20
MOST_SESSIONS = 4


@transaction.atomic
def host_key() -> asyncssh.SSHKey:
    """Return the server's own key, which is made on first use and again if SECRET_KEY has changed."""
    lock("sftp-host-key")
    if server := Server.objects.filter(seal_id=seal_id()).first():
        return asyncssh.import_private_key(unseal(server.sealed_key))
    key = asyncssh.generate_private_key("ssh-ed25519")
    values = {"sealed_key": seal(key.export_private_key()), "seal_id": seal_id(), "fingerprint": key.get_fingerprint()}
    Server.objects.update_or_create(pk=1, defaults=values)
    return key


class _Channel(SSHServerStreamSession[bytes]):
    """With no session factory, AsyncSSH refuses a shell, a command and every other subsystem."""

    def __init__(self, key_id: int) -> None:
        def start(channel: Any) -> Session:
            return Session(channel, key_id=key_id, has_hung_up=lambda: self.has_hung_up)

        super().__init__(None, start, SFTP_VERSION)
        self.has_hung_up = False
        self.is_closed = False

    def eof_received(self) -> bool:
        self.has_hung_up = True
        return super().eof_received()

    def exception_received(self, exc: Exception) -> None:
        self.has_hung_up = True
        super().exception_received(exc)

    def connection_lost(self, exc: Exception | None) -> None:
        self.has_hung_up = self.is_closed = True
        super().connection_lost(exc)


class _Connection(asyncssh.SSHServer):
    """What is not allowed here, AsyncSSH refuses."""

    def __init__(self, everybody: set[asyncssh.SSHServerConnection]) -> None:
        self._everybody = everybody
        self._username: str | None = None
        self._key_id: int | None = None
        self._is_signed_in = False
        self._keys_tried = 0
        self._channels: list[_Channel] = []

    def connection_made(self, conn: asyncssh.SSHServerConnection) -> None:
        self._connection = conn
        self._everybody.add(conn)
        if len(self._everybody) > MOST_CONNECTIONS:
            conn.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._everybody.discard(self._connection)

    def public_key_auth_supported(self) -> bool:
        return True

    async def validate_public_key(self, username: str, key: asyncssh.SSHKey) -> bool:
        """AsyncSSH checks the signature. Keys are also merely offered, so a connection gets one user name."""
        self._keys_tried += 1
        self._username = username if self._username is None else self._username
        if self._keys_tried > MOST_KEYS_TRIED or username != self._username:
            return False
        key_id = await in_database(lambda: tree.find_key(username=username, fingerprint=key.get_fingerprint()))
        if key_id is not None and not self._is_signed_in:
            self._key_id = key_id
        return key_id is not None

    def auth_completed(self) -> None:
        self._is_signed_in = True

    def session_requested(self) -> Any:
        self._channels = [channel for channel in self._channels if not channel.is_closed]
        if self._key_id is None or len(self._channels) >= MOST_SESSIONS:
            return False
        self._channels.append(_Channel(self._key_id))
        return self._channels[-1]


async def _say_running(port: int) -> None:
    with suppress(asyncssh.SFTPError):  # logged, and tried again at the next beat
        await in_database(lambda: Server.objects.update(port=port, seen_at=clock.now()))


async def _keep_saying_running(port: int) -> None:
    while True:
        await asyncio.sleep(HEARTBEAT_SECONDS)
        await _say_running(port)


@asynccontextmanager
async def listening(*, bind: str, port: int, key: asyncssh.SSHKey) -> AsyncIterator[int]:
    """Serve for the length of the block, and yield the port. Meanwhile the rest of Tuos knows that SFTP is on."""
    connections: set[asyncssh.SSHServerConnection] = set()
    acceptor = await asyncssh.listen(
        bind,
        port,
        server_factory=lambda: _Connection(connections),
        server_host_keys=[key],
        config=None,
        gss_host=None,
        password_auth=False,
        kbdint_auth=False,
        host_based_auth=False,
        allow_pty=False,
        agent_forwarding=False,
        line_editor=False,
        encoding=None,
        login_timeout=SIGN_IN_SECONDS,
        keepalive_interval=HEARTBEAT_SECONDS,
    )
    await _say_running(acceptor.get_port())
    heartbeat = asyncio.create_task(_keep_saying_running(acceptor.get_port()))
    try:
        yield acceptor.get_port()
    finally:
        heartbeat.cancel()
        acceptor.close()
        for connection in list(connections):
            connection.close()
        with suppress(asyncssh.SFTPError):
            await in_database(lambda: Server.objects.update(seen_at=None))
