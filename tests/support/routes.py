"""Every route that Tuos serves, found from its URL configuration so that a new one cannot be forgotten."""

import re
from itertools import product

from django.urls import get_resolver
from django.urls.resolvers import RoutePattern

PARAMETER = re.compile(r"<(?:(\w+):)?(\w+)>")


def routes(patterns=None, prefix="/"):
    """Yield each route as written, such as /bids/<uuid:receipt>/. The admin's two catch-all patterns only redirect."""
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if hasattr(each, "url_patterns"):
            yield from routes(each.url_patterns, prefix + str(each.pattern))
        elif isinstance(each.pattern, RoutePattern):
            yield prefix + str(each.pattern)


def addresses(route, values):
    """Fill a route's parameters in every way. `values` lists the choices by parameter name, or else by converter."""
    choices = [values[name] if name in values else values[converter] for converter, name in PARAMETER.findall(route)]
    template = PARAMETER.sub("{}", route)
    return [template.format(*chosen) for chosen in product(*choices)]
