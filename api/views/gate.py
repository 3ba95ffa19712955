"""The way in to the API."""

from django.http import HttpRequest, HttpResponseBase
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt


@csrf_exempt  # it takes tokens, and never a cookie
@never_cache
def version_one(request: HttpRequest) -> HttpResponseBase:
    """Workers and replays read the routes too, and are spared building the API. `config.wsgi` builds it at start."""
    from api.v1.root import answer

    return answer(request)
