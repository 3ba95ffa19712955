"""Files that are open in a session. Both kinds are held in memory."""

import io
import os
import zipfile
from dataclasses import dataclass, field

from core.sheets.limits import MEGABYTE
from settlement.delivery.sftp.tree import MOST_UPLOAD_MB, Served

BLOCK_BYTES = 1024
MOST_WRITES = 100_000
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
CUT_SHORT = "The transfer was not completed."
TOO_LARGE = f"The file is larger than {MOST_UPLOAD_MB} MB."


@dataclass
class Download:
    file: Served
    sent_bytes: int = 0

    @property
    def size_bytes(self) -> int:
        return len(self.file.content)

    def read(self, offset: int, size_bytes: int) -> bytes:
        data = self.file.content[offset : offset + size_bytes]
        self.sent_bytes += len(data)
        return data

    def seek(self, offset: int, whence: int) -> int:
        """AsyncSSH looks for holes with this when a client asks. There are none."""
        return offset if whence == os.SEEK_DATA else max(self.size_bytes, offset + 1)


@dataclass
class Upload:
    """`promised_bytes` is the size that the client announced, if it did."""

    name: str
    promised_bytes: int | None
    blocks: dict[int, bytes] = field(default_factory=dict)
    size_bytes: int = 0
    is_too_large: bool = False

    def write(self, offset: int, data: bytes) -> None:
        self.size_bytes += len(data) - len(self.blocks.get(offset, b""))
        self.is_too_large |= self.size_bytes > MOST_UPLOAD_MB * MEGABYTE or len(self.blocks) >= MOST_WRITES
        if self.is_too_large:
            self.blocks.clear()
        else:
            self.blocks[offset] = data

    @property
    def content(self) -> bytes:
        return b"".join(data for _, data in sorted(self.blocks.items()))

    @property
    def fault(self) -> str:
        """Return why the file is not whole, if it is not."""
        if self.is_too_large:
            return TOO_LARGE
        end = 0
        for offset, data in sorted(self.blocks.items()):
            if offset != end:
                return CUT_SHORT
            end += len(data)
        if self.promised_bytes and self.promised_bytes != end:
            return CUT_SHORT
        return f"{CUT_SHORT} The file stops before its EOF row." if _looks_interrupted(self.content) else ""


def _looks_interrupted(content: bytes) -> bool:
    """A client that is interrupted may still close the file, after a whole number of blocks and before its end."""
    if len(content) % BLOCK_BYTES or content.startswith(OLD_WORKBOOK):
        return False
    if content.startswith(b"PK"):
        return not zipfile.is_zipfile(io.BytesIO(content))
    last_row = content.replace(b"\0", b"").rstrip(b' \t\r\n,;"').splitlines()[-1:]
    return not any(row.upper().endswith(b"EOF") for row in last_row)
