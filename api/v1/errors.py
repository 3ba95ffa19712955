"""The one shape of every error."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import PermissionDenied, RequestDataTooBig, SuspiciousOperation
from django.db import InterfaceError, OperationalError
from django.http import Http404, HttpRequest, JsonResponse, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from ninja.errors import HttpError, ValidationError
from pydantic import BaseModel, Field

from core.errors import RefusedError

logger = logging.getLogger(__name__)

MOST_FAULTS = 100
OUTAGE_RETRY_SECONDS = 5
CODES = {
    400: ("unreadable", "The request cannot be read."),
    401: ("unauthenticated", "The token is missing, unknown, revoked or expired."),
    403: ("forbidden", "This is not for this token or this participant."),
    404: ("not_found", "There is no such thing, or it is not yours to read."),
    405: ("method_not_allowed", "This address does not take this method."),
    409: ("conflict", "The rules or an earlier request stand in the way. Nothing was done."),
    413: ("too_large", "The request is too large."),
    422: ("invalid", "A value is missing or wrong. Nothing was done."),
    429: ("rate_limited", "Too many requests. Retry-After gives the seconds to wait."),
    500: ("server_error", "The server failed. It is safe to send the same request again."),
    503: ("unavailable", "The database is not answering. Send the same request again in a moment."),
}
CAUSES = {
    "missing": "This is required.",
    "extra_forbidden": "There is no such field.",
    "model_type": "Give a JSON object.",
    "model_attributes_type": "Give a JSON object.",
    "uuid_parsing": "This is not a UUID.",
}


class Fault(BaseModel):
    place: str = Field(examples=["body.hours[0].php_per_kwh"])
    cause: str = Field(examples=["This is required."])


class Error(BaseModel):
    code: str = Field(description=f"One of {', '.join(code for code, _ in CODES.values())}.", examples=["invalid"])
    faults: list[Fault]


class ApiError(Exception):
    def __init__(self, status: int, place: str, cause: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(cause)
        self.status, self.fault, self.headers = status, Fault(place=place, cause=cause), headers


def error_response(request: HttpRequest, error: Any) -> JsonResponse:
    if isinstance(error, ValidationError):
        return _response(422, [_fault(each) for each in error.errors[:MOST_FAULTS]])
    known = _explained(error)
    return _response(known.status, [known.fault], known.headers)


def _response(status: int, faults: list[Fault], headers: Mapping[str, str] | None = None) -> JsonResponse:
    return JsonResponse(Error(code=CODES[status][0], faults=faults).model_dump(), status=status, headers=headers)


def _explained(error: Exception) -> ApiError:
    match error:
        case ApiError():
            return error
        case Http404():
            return ApiError(404, "path", str(error))
        case PermissionDenied():
            return ApiError(403, "header.Authorization", str(error))
        case RefusedError():
            return ApiError(409, "body", str(error))
        case RequestDataTooBig():
            return ApiError(413, "body", "The body is too large.")
        case HttpError():  # Ninja raises one only for a body that it cannot parse
            return ApiError(400, "body", f"This is not valid JSON: {error.__cause__}.")
        case SuspiciousOperation() | MultiPartParserError() | UnreadablePostError():
            return ApiError(400, "request", f"The request cannot be read: {error}")
    logger.error("A request to the API failed", exc_info=error)
    if isinstance(error, OperationalError | InterfaceError):
        return ApiError(503, "server", CODES[503][1], {"Retry-After": str(OUTAGE_RETRY_SECONDS)})
    return ApiError(500, "server", CODES[500][1])


def _fault(error: Mapping[str, Any]) -> Fault:
    cause = error.get("ctx", {}).get("error") if error["type"] == "value_error" else CAUSES.get(error["type"])
    return Fault(place=_place(error["loc"]), cause=cause or f"{error['msg']}.")


def _place(steps: Sequence[str | int]) -> str:
    """Name a place as the sender sees it. In a body, Ninja's second step is only our own name for the whole."""
    source, *rest = steps
    inside = rest[1:] if source == "body" else rest
    start = "body" if source == "file" else str(source)
    return start + "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in inside)
