"""One SFTP session: the protocol's requests, answered from a key's tree."""

import asyncio
import logging
import posixpath
import stat
from collections.abc import AsyncIterator, Callable
from datetime import datetime
from typing import Any, NoReturn, TypeVar

import asyncssh
from asyncssh import SFTPAttrs, SFTPFailure, SFTPName, SFTPNoSuchFile, SFTPPermissionDenied
from django.db import close_old_connections

from core import clock
from core.errors import RefusedError
from settlement.delivery.models import Activity
from settlement.delivery.sftp import tree
from settlement.delivery.sftp.handles import CUT_SHORT, TOO_LARGE, Download, Upload

logger = logging.getLogger(__name__)

Result = TypeVar("Result")

MOST_OPEN_FILES = 4
MOST_NAME_LENGTH = 200
TEMPORARY_ENDINGS = (".filepart", ".part", ".partial", ".tmp")
FOLDER = SFTPAttrs(type=asyncssh.FILEXFER_TYPE_DIRECTORY, permissions=stat.S_IFDIR | 0o700, size=0)
NOT_ALLOWED = "You can fetch statements and receipts, and put a file into /declarations."


async def in_database(work: Callable[[], Result]) -> Result:
    """Run Django's work in a thread. A refusal reaches the client in its own words, and no other error does."""

    def run() -> Result:
        close_old_connections()
        try:
            return work()
        finally:
            close_old_connections()

    try:
        return await asyncio.to_thread(run)
    except RefusedError as refusal:
        raise SFTPPermissionDenied(str(refusal)) from None
    except Exception:
        logger.exception("An SFTP request failed")
        raise SFTPFailure("The server could not do that. Try again, or use the portal.") from None


def _file(size_bytes: int, modified_at: datetime | None = None) -> SFTPAttrs:
    seconds = int(modified_at.timestamp()) if modified_at else None
    regular = asyncssh.FILEXFER_TYPE_REGULAR
    return SFTPAttrs(type=regular, permissions=stat.S_IFREG | 0o600, size=size_bytes, atime=seconds, mtime=seconds)


def _parts(path: bytes) -> list[str]:
    return [part for part in posixpath.normpath(f"/{path.decode(errors='replace')}").split("/") if part]


class Session(asyncssh.SFTPServer):
    """`has_hung_up` tells a client's own close from the one that AsyncSSH makes for a client that has gone."""

    def __init__(self, channel: Any, *, key_id: int, has_hung_up: Callable[[], bool]) -> None:
        super().__init__(channel)
        self._key_id, self._has_hung_up = key_id, has_hung_up
        self._open_files = 0
        self._parked: dict[str, Upload] = {}  # under a temporary name, until the client renames them
        self._taken_bytes: dict[str, int] = {}  # for clients that check the size of what they have sent

    def map_path(self, path: bytes) -> NoReturn:
        """Every request that is not answered here would come this way to the real file system."""
        raise SFTPPermissionDenied(NOT_ALLOWED)

    def realpath(self, path: bytes) -> bytes:
        return f"/{'/'.join(_parts(path))}".encode()

    async def _folders(self) -> list[str]:
        return await in_database(lambda: tree.folders(self._key_id))

    async def _served(self, path: bytes) -> tree.Served:
        match _parts(path):
            case [folder, name] if file := await in_database(lambda: tree.serve(self._key_id, folder, name)):
                return file
        raise SFTPNoSuchFile("No such file")

    async def stat(self, path: bytes) -> SFTPAttrs:
        match _parts(path):
            case []:
                return FOLDER
            case [folder] if folder in await self._folders():
                return FOLDER
            case [tree.DECLARATIONS, name] if name in self._parked:
                return _file(self._parked[name].size_bytes)
            case [tree.DECLARATIONS, name] if name in self._taken_bytes:
                return _file(self._taken_bytes[name])
        file = await self._served(path)
        return _file(len(file.content), file.modified_at)

    lstat = stat

    async def scandir(self, path: bytes) -> AsyncIterator[SFTPName]:
        folders = await self._folders()
        match _parts(path):
            case []:
                names = [(name, FOLDER) for name in folders]
            case [folder] if folder in folders:
                files = await in_database(lambda: tree.listing(self._key_id, folder))
                names = [(file.name, _file(file.size_bytes, file.modified_at)) for file in files]
            case _:
                raise SFTPNoSuchFile("No such folder")
        for name, attributes in names:
            yield SFTPName(name.encode(), attrs=attributes)

    async def _upload_name(self, path: bytes) -> str:
        match _parts(path):
            case [tree.DECLARATIONS, name] if tree.DECLARATIONS in await self._folders():
                if len(name) > MOST_NAME_LENGTH or not name.isprintable():
                    raise SFTPFailure(f"Give the file a plain name of at most {MOST_NAME_LENGTH} characters.")
                return name
        raise SFTPPermissionDenied(NOT_ALLOWED)

    async def open(self, path: bytes, pflags: int, attrs: SFTPAttrs) -> Download | Upload:
        if self._open_files + len(self._parked) >= MOST_OPEN_FILES:
            raise SFTPFailure(f"No more than {MOST_OPEN_FILES} files can be open at once.")
        if pflags & asyncssh.FXF_WRITE:
            handle: Download | Upload = Upload(await self._upload_name(path), attrs.size)
        else:
            handle = Download(await self._served(path))
        self._open_files += 1
        return handle

    def read(self, file_obj: object, offset: int, size: int) -> bytes:
        if not isinstance(file_obj, Download):
            raise SFTPPermissionDenied(NOT_ALLOWED)
        return file_obj.read(offset, size)

    def write(self, file_obj: object, offset: int, data: bytes) -> int:
        if not isinstance(file_obj, Upload):
            raise SFTPPermissionDenied(NOT_ALLOWED)
        file_obj.write(offset, data)
        if file_obj.is_too_large:
            raise SFTPFailure(TOO_LARGE)
        return len(data)

    def fstat(self, file_obj: Any) -> SFTPAttrs:
        return _file(file_obj.size_bytes)

    async def setstat(self, path: bytes, attrs: SFTPAttrs) -> None:
        """Clients copy an upload's times and permissions, which mean nothing here."""
        await self._upload_name(path)

    def fsetstat(self, file_obj: object, attrs: SFTPAttrs) -> None:
        """As for `setstat`."""

    def fsync(self, file_obj: object) -> None:
        """A declaration is committed before its close is answered."""

    def fstatvfs(self, file_obj: object) -> NoReturn:
        raise SFTPPermissionDenied(NOT_ALLOWED)

    async def close(self, file_obj: object) -> None:
        self._open_files -= 1
        if isinstance(file_obj, Download) and file_obj.sent_bytes:
            detail = "" if file_obj.sent_bytes >= file_obj.size_bytes else "Only a part of the file."
            file = file_obj.file
            await self._note(Activity.Kind.FETCHED, name=file.name, document_id=file.document_id, detail=detail)
        elif isinstance(file_obj, Upload):
            if self._has_hung_up():
                await self._note(Activity.Kind.DISCARDED, name=file_obj.name, detail=CUT_SHORT)
            elif file_obj.name.lower().endswith(TEMPORARY_ENDINGS) and not file_obj.fault:
                self._parked[file_obj.name] = file_obj
            else:
                await self._take(file_obj, name=file_obj.name)

    async def rename(self, oldpath: bytes, newpath: bytes) -> None:
        old, new = await self._upload_name(oldpath), await self._upload_name(newpath)
        if old not in self._parked:
            raise SFTPPermissionDenied(NOT_ALLOWED)
        await self._take(self._parked.pop(old), name=new)

    posix_rename = rename

    async def _take(self, upload: Upload, *, name: str) -> None:
        if fault := upload.fault:
            await self._note(Activity.Kind.DISCARDED, name=name, detail=fault)
            raise SFTPFailure(f"{fault} Nothing was submitted.")
        await in_database(lambda: tree.declare(self._key_id, name=name, content=upload.content, now=clock.now()))
        self._taken_bytes = {name: upload.size_bytes}

    async def exit(self) -> None:
        for name in self._parked:
            await self._note(Activity.Kind.DISCARDED, name=name, detail="It was left under a temporary name.")

    async def _note(self, kind: Activity.Kind, **fields: object) -> None:
        await in_database(lambda: tree.note(self._key_id, kind, now=clock.now(), **fields))
