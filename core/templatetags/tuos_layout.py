"""Tags that the page frames and shared components need; ordinary pages do not load them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import template
from django.core.paginator import Page
from django.template.loader_tags import BLOCK_CONTEXT_KEY

from core.menu import Section

register = template.Library()

MOST_UNFOLDED = 22  # links of the portal's menu that fit a screen
ALWAYS_OPEN = "Money"


@register.simple_tag(takes_context=True)
def repeat_block(context: template.Context, name: str) -> str:
    """Render a block a second time, so that a page's title can also be its heading."""
    return str(context.render_context[BLOCK_CONTEXT_KEY].get_block(name).render(context))


@register.simple_tag
def menu_groups(apps: Sequence[Mapping[str, Any]], path: str, crumbs: str = "") -> list[dict[str, Any]]:
    """Turn the admin's app list into the side menu, marking the link whose address best matches `path`.

    A page whose address lies under no link belongs to the link that its breadcrumbs lead back to.
    """
    urls = [url for app in apps for model in app["models"] if (url := model.get("admin_url"))]
    above = [url for url in urls if path.startswith(url)] or [url for url in urls if f'href="{url}' in crumbs]
    current_url = max(above, key=len, default=None)
    groups = []
    for app in apps:
        links = [
            {"name": model["name"], "url": model["admin_url"], "current": model["admin_url"] == current_url}
            for model in app["models"]
            if model.get("admin_url")
        ]
        if links:
            groups.append({"name": app["name"], "links": links, "current": any(link["current"] for link in links)})
    return groups


@register.filter
def with_folds(sections: Sequence[Section]) -> list[tuple[Section, bool]]:
    """Say which of the portal's headings start open. In a long menu, those with the current page or a count do."""
    fits = sum(len(section.links) for section in sections) <= MOST_UNFOLDED
    return [
        (section, fits or section.heading == ALWAYS_OPEN or any(link.current or link.badge for link in section.links))
        for section in sections
    ]


@register.filter
def nearby_pages(page: "Page[Any]") -> Iterable[object]:
    return page.paginator.get_elided_page_range(page.number, on_each_side=1, on_ends=1)
