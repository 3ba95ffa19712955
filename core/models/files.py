"""Files, kept in the database exactly as they were received or issued."""

import hashlib
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import IO, Any

import pgtrigger
import psycopg
from django.conf import settings
from django.db import connection, models, transaction
from django.db.backends.utils import CursorWrapper

from core.fields import append_only

CHUNK_BYTES = 4 << 20
CHUNKS_AT_ONCE = 4


class StoredFileManager(models.Manager["StoredFile"]):
    def store(self, *, name: str, content: bytes) -> "StoredFile":
        file = StoredFile(name=name[-200:], content=content, size_bytes=len(content), sha256=digest(content))
        with _binary_cursor() as cursor:
            cursor.execute(
                'INSERT INTO "core_storedfile" (name, content, size_bytes, sha256) VALUES (%s, %s, %s, %s) '
                "RETURNING id",
                [file.name, content, file.size_bytes, file.sha256],
            )
            (file.pk,) = cursor.fetchone()
        file._state.adding, file._state.db = False, self.db
        return file

    def content_of(self, pk: int) -> bytes:
        with _binary_cursor() as cursor:
            cursor.execute('SELECT content FROM "core_storedfile" WHERE id = %s', [pk])
            return bytes(cursor.fetchone()[0])


def _binary_cursor() -> CursorWrapper:
    """Django's own cursor spells bytes in hexadecimal, and holds several copies of that."""
    connection.ensure_connection()
    cursor: Any = psycopg.Cursor(connection.connection)
    cursor.format = psycopg.pq.Format.BINARY
    return connection.make_debug_cursor(cursor) if connection.queries_logged else connection.make_cursor(cursor)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class StoredFile(models.Model):
    name = models.CharField(max_length=200)
    content = models.BinaryField()
    size_bytes = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)

    objects = StoredFileManager()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.name


def _deflating(stream: IO[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """Yield each chunk with its compressed form. Compressing is most of the work, and threads can share it."""
    chunks = iter(partial(stream.read, CHUNK_BYTES), b"")
    with ThreadPoolExecutor(CHUNKS_AT_ONCE) as threads:
        while some := list(islice(chunks, CHUNKS_AT_ONCE)):
            yield from zip(some, threads.map(partial(zlib.compress, level=1), some), strict=True)


class LargeFileManager(models.Manager["LargeFile"]):
    @transaction.atomic
    def store(self, *, name: str, stream: IO[bytes]) -> "LargeFile":
        file, hashed = self.create(name=name[-200:], size_bytes=0), hashlib.sha256()
        with _binary_cursor() as cursor:
            for position, (chunk, deflated) in enumerate(_deflating(stream)):
                hashed.update(chunk)
                file.size_bytes += len(chunk)
                statement = 'INSERT INTO "core_chunk" (file_id, position, deflated) VALUES (%s, %s, %s)'
                cursor.execute(statement, [file.pk, position, deflated])
        file.sha256 = hashed.hexdigest()
        file.save(update_fields=["size_bytes", "sha256"])
        return file


class LargeFile(models.Model):
    """A file of any size, kept in pieces so that neither PostgreSQL nor Python ever holds it whole."""

    name = models.CharField(max_length=200)
    size_bytes = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)

    objects = LargeFileManager()

    def __str__(self) -> str:
        return f"Large file {self.pk}"

    def read(self) -> Iterator[bytes]:
        for pk in list(self.chunks.order_by("position").values_list("pk", flat=True)):
            yield zlib.decompress(Chunk.objects.values_list("deflated", flat=True).get(pk=pk))

    def erase(self) -> None:
        """Remove the content. The name, size and digest stay on record."""
        self.chunks.all().delete()


class Chunk(models.Model):
    file = models.ForeignKey(LargeFile, models.PROTECT, db_index=False, related_name="chunks")
    position = models.PositiveIntegerField()
    deflated = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_chunk", fields=["file", "position"])]
        triggers = [pgtrigger.Protect(name="never_changed", operation=pgtrigger.Update)]

    def __str__(self) -> str:
        return f"Chunk {self.position} of large file {self.file_id}"


class Upload(models.Model):
    """One file given to one table, and what came of it."""

    class State(models.TextChoices):
        MAPPING = "mapping", "Columns to be mapped"
        QUEUED = "queued", "Loading"
        PREVIEWED = "previewed", "Checked, not yet loaded"
        WAITING = "waiting", "Waiting for a second officer"
        LOADED = "loaded", "Loaded"
        REPEATED = "repeated", "Loaded before"
        FAULTY = "faulty", "Faulty"
        DISCARDED = "discarded", "Discarded"

    table = models.CharField(max_length=40)
    name = models.CharField("file", max_length=200)
    sha256 = models.CharField(max_length=64, db_index=True)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    date_order = models.CharField(max_length=12, blank=True)
    mapping = models.JSONField(default=dict, db_default={})  # how a file under other headings is read
    state = models.CharField(max_length=10, choices=State, db_index=True)
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    uploaded_at = models.DateTimeField()
    rows_read = models.PositiveIntegerField(default=0)
    report = models.JSONField(default=dict)
    faults = models.JSONField(default=list)

    class Meta:
        verbose_name = "imported file"

    def __str__(self) -> str:
        return self.name
