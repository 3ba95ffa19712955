"""What the trail knows of the request that is being served."""

from contextvars import ContextVar
from dataclasses import dataclass, field

from django.db import models
from django.http import HttpRequest


@dataclass
class Visit:
    request: HttpRequest
    is_noted: bool = False
    sealable_rows: list[models.Model] = field(default_factory=list)
    writes: list[tuple[str, type[models.Model]]] = field(default_factory=list)


VISIT: ContextVar[Visit | None] = ContextVar("visit", default=None)
