"""What a request gets when the database does not answer. Nothing here may use the database, or the session."""

import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

from bidding.views.not_received import not_received_page

RETRY_AFTER_SECONDS = 5
# PostgreSQL's codes for a broken connection, a server that is stopping or starting, and one that is full.
UNREACHABLE = ("08", "57P", "53300")
MESSAGE = "The database is not answering, so this request was not completed. Send it again in a moment."


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls this for any error that nothing caught, be it in a view or in a middleware."""
    if not _is_outage(sys.exception()):
        return defaults.server_error(request)
    headers = {"Retry-After": str(RETRY_AFTER_SECONDS), "Cache-Control": "no-store"}
    page = not_received_page(request)
    if page is None and "text/html" not in request.headers.get("Accept", ""):
        return JsonResponse({"error": "unavailable", "message": MESSAGE}, status=503, headers=headers)
    page = page or render_to_string("503.html", {"was_sending": request.method == "POST"})
    return HttpResponse(page, status=503, headers=headers)


def _is_outage(error: BaseException | None) -> bool:
    if not isinstance(error, OperationalError | InterfaceError):
        return False
    code = getattr(error.__cause__, "sqlstate", None)
    return code is None or code.startswith(UNREACHABLE)
