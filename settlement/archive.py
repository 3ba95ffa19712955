"""Many statements as one zip, made while it is sent, so that only one statement's files are in memory at a time."""

import io
from collections.abc import Iterable, Iterator
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.utils.timezone import localtime

from settlement.files import files_of
from settlement.models import Document

READABLE_FILE = 0o100644 << 16


class _Outlet(io.RawIOBase):
    """It cannot seek, so the zip library writes each size after its file and never goes back."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, piece: Any) -> int:
        self._pieces.append(bytes(piece))
        return len(piece)

    def take(self) -> bytes:
        taken, self._pieces = b"".join(self._pieces), []
        return taken


def zipped(documents: Iterable[Document]) -> Iterator[bytes]:
    """Yield a zip with a folder for each market and period. After a failure it has no index, so it does not open."""
    outlet = _Outlet()
    with ZipFile(outlet, "w") as archive:
        for document in documents:
            issued = localtime(document.issued_at).timetuple()[:6]
            for file in files_of(document):
                member = ZipInfo(f"{document.get_market_display()}/{document.period}/{file.name}", issued)
                member.external_attr = READABLE_FILE
                archive.writestr(member, bytes(file.content), ZIP_DEFLATED)
            yield outlet.take()
    yield outlet.take()
