"""Describing an answer that is a file."""

from typing import Any

MEDIA_TYPES = {
    "csv": "text/csv",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def file_answer(*formats: str) -> dict[str, Any]:
    content = {MEDIA_TYPES[each]: {"schema": {"type": "string", "format": "binary"}} for each in formats}
    return {"responses": {200: {"description": "The file.", "content": content}}}
