"""Every route that Tuos serves, found from its URL configuration so that a new one cannot be forgotten."""

import re
from itertools import product

from django.urls import Resolver404, get_resolver, resolve

PARAMETER = re.compile(r"<(?:(\w+):)?(\w+)>")
URLCONFS = (None, "api.v1.root")


def routes(patterns=None, prefix="/"):
    """Yield each route as written, such as /bids/<uuid:receipt>/."""
    if patterns is None:
        patterns = [each for urlconf in URLCONFS for each in get_resolver(urlconf).url_patterns]
    for each in patterns:
        route = prefix + str(each.pattern).removeprefix("^")
        yield from routes(each.url_patterns, route) if hasattr(each, "url_patterns") else [route]


def routes_of(address):
    """Return the routes that an address passes through."""
    found = set()
    for urlconf in URLCONFS:
        try:
            found.add("/" + resolve(address.partition("?")[0], urlconf).route.removeprefix("^"))
        except Resolver404:
            continue
    return found


def addresses(route, values):
    """Fill a route's parameters in every way. `values` lists the choices by parameter name, or else by converter."""
    choices = [values[name] if name in values else values[converter] for converter, name in PARAMETER.findall(route)]
    template = PARAMETER.sub("{}", route)
    return [template.format(*chosen) for chosen in product(*choices)]
