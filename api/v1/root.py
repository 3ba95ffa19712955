"""Version 1 as a whole: its routes, its OpenAPI description, and the answering of a request."""

import json
from collections import Counter
from functools import cache
from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase, JsonResponse
from django.urls import Resolver404, path, resolve
from django.views.decorators.http import require_safe
from ninja import NinjaAPI
from ninja.errors import HttpError, ValidationError
from ninja.operation import Operation
from ninja.parser import Parser

from api.v1 import auction, bids, declarations, notices, readings, standing, statements
from api.v1.access import READING
from api.v1.errors import CODES, ApiError, Error, error_response

ROOT = "/api/v1/"
DESCRIPTION = """\
Your company administrator makes tokens on the portal's API page. Send one as `Authorization: Bearer tuos_…`.

Money, prices and quantities are decimal strings, in and out. Amounts are in pesos and seen from you: negative, you
pay. Times carry their offset. Hours are 1 to 24 in Manila, named by their end. A billing period runs from the 26th
to the 25th, and is named by the month it ends in. Lists come oldest first: follow `next` until it is null.
"""
ERRORS = {"get": (400, 401, 403, 404, 422, 429, 503), "post": (400, 401, 403, 404, 409, 413, 422, 429, 503)}


class StrictParser(Parser):
    """A field that is given twice is an error: which of two prices was meant is not ours to guess."""

    def parse_body(self, request: HttpRequest) -> Any:
        return json.loads(request.body, object_pairs_hook=self._once_each)

    @staticmethod
    def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for name, times in Counter(name for name, _ in pairs).items():
            if times > 1:
                raise ValueError(f"the field {name!a} is given twice")
        return dict(pairs)


class Api(NinjaAPI):
    def get_openapi_operation_id(self, operation: Operation) -> str:
        return operation.view_func.__name__


api = Api(title="Tuos", version="1", description=DESCRIPTION, openapi_url=None, auth=READING, parser=StrictParser())
for module in (standing, auction, bids, declarations, readings, statements, notices):
    api.add_router("", module.router)
for kind in (Exception, Http404, HttpError, ValidationError):
    api.add_exception_handler(kind, error_response)


@cache
def openapi() -> dict[str, Any]:
    """Return Ninja's description, with the errors that every operation shares."""
    described = dict(api.get_openapi_schema(path_prefix=ROOT))
    error = Error.model_json_schema(ref_template="#/components/schemas/{model}")
    described["components"]["schemas"] |= {**error.pop("$defs"), "Error": error}
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    for operations in described["paths"].values():
        for method, operation in operations.items():
            for status in ERRORS[method]:
                operation["responses"][status] = {"description": CODES[status][1], "content": content}
            operation["responses"][429]["headers"] = {"Retry-After": {"schema": {"type": "integer"}}}
    return described


urlpatterns = [
    path(f"{ROOT[1:]}openapi.json", require_safe(lambda request: JsonResponse(openapi()))),
    path(ROOT[1:], api.urls),
]


def answer(request: HttpRequest) -> HttpResponseBase:
    """Route a request, so that a wrong address or method gets an error of the same shape as any other."""
    try:
        match = resolve(request.path_info, urlconf=__name__)
    except Resolver404:
        return error_response(
            request, Http404(f"There is no such address. None ends in a slash, and {ROOT} lists all.")
        )
    request.resolver_match = match
    response: HttpResponseBase = match.func(request, **match.kwargs)
    if response.status_code == 405:
        allowed = response["Allow"]
        return error_response(request, ApiError(405, "method", f"This address takes {allowed}.", {"Allow": allowed}))
    return response
