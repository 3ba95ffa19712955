"""Places on a page that a higher layer may fill, such as a participant's page gathering its balances."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from django import template
from django.template.loader import render_to_string
from django.utils.html import format_html_join

from core.web import SignedInRequest

Filler = Callable[[SignedInRequest, Any], dict[str, Any] | None]
FILLERS: dict[str, list[tuple[int, str, Filler]]] = defaultdict(list)

register = template.Library()


def fills(slot_name: str, template_name: str, *, place: int = 50) -> Callable[[Filler], Filler]:
    """The filler gets the request and the page's subject, and returns its template's context, or None for nothing."""

    def decorate(filler: Filler) -> Filler:
        FILLERS[slot_name].append((place, template_name, filler))
        FILLERS[slot_name].sort(key=lambda entry: entry[:2])
        return filler

    return decorate


@register.simple_tag(takes_context=True)
def slot(context: template.Context, slot_name: str, subject: Any) -> str:
    request = context["request"]
    filled = ((name, filler(request, subject)) for _, name, filler in FILLERS[slot_name])
    parts = ((render_to_string(name, values, request),) for name, values in filled if values is not None)
    return format_html_join("", "{}", parts)
