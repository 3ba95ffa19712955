"""`tuos sftp`: take declarations and hand out statements by SFTP."""

import asyncio
import os
import signal
from typing import Any

import asyncssh
from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from settlement.delivery.sftp.server import host_key, listening

PORTS = range(65536)


class Command(BaseCommand):
    help = "Serve participants' declarations, receipts and statements by SFTP, to their registered keys."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        port, bind = os.environ.get("TUOS_SFTP_PORT") or "2222", os.environ.get("TUOS_SFTP_BIND") or "127.0.0.1"
        parser.add_argument("--port", type=int, default=port, help="default: %(default)s")
        parser.add_argument("--bind", default=bind, metavar="ADDRESS", help="where to listen (default: %(default)s)")

    def handle(self, *args: Any, port: int, bind: str, **options: Any) -> None:
        if settings.THROWAWAY:
            raise CommandError("A replay serves nothing.")
        if port not in PORTS or not bind:
            raise CommandError("Give an address, and a port from 0 to 65535.")
        try:
            asyncio.run(self._serve(bind=bind, port=port, key=host_key()))
        except OSError as error:
            raise CommandError(f"Cannot listen on {bind}, port {port}: {error.strerror}.") from None

    async def _serve(self, *, bind: str, port: int, key: asyncssh.SSHKey) -> None:
        stopped = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, stopped.set)
        async with listening(bind=bind, port=port, key=key) as taken_port:
            self.stdout.write(f"SFTP is on {bind}, port {taken_port}. Its host key is {key.get_fingerprint()}")
            self.stdout.flush()
            await stopped.wait()
