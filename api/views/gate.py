"""The way in to the API."""

from django.http import HttpRequest, HttpResponseBase
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from core.sheets.limits import format_size


@csrf_exempt  # it takes tokens, and never a cookie
@never_cache
def version_one(request: HttpRequest) -> HttpResponseBase:
    """Workers and replays read the routes too, and are spared building the API. `config.wsgi` builds it at start."""
    from api.v1.root import answer

    return answer(request)


def _too_large(request: HttpRequest, most_bytes: int) -> HttpResponseBase:
    from api.v1.errors import ApiError, error_response

    return error_response(request, ApiError(413, "body", f"The body is larger than {format_size(most_bytes)}."))


version_one.refuse_as_too_large = _too_large  # type: ignore[attr-defined]
