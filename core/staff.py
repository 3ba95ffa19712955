"""How an app adds its lists and pages to the admin."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, cast

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render, resolve_url

from core import agenda
from core.areas import Area
from core.web import SignedInRequest

View = Callable[..., Any]


@dataclass(frozen=True)
class StaffPage:
    route: str
    name: str
    view: View
    area: Area | None
    menu: tuple[int, str] | None


STAFF_PAGES: list[StaffPage] = []


def staff_page(route: str, *, area: Area | None, menu: tuple[int, str] | None = None) -> Callable[[View], View]:
    """Serve a view at /admin/<route> as "admin:<its name>". `menu` is its place and label in the area's menu.

    All staff may read the page; only officers of the area may post to it. With no area, the view checks for itself.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: SignedInRequest, **kwargs: Any) -> HttpResponseBase:
            if area and request.method == "POST":
                require(request, area)
            return cast(HttpResponseBase, view(request, **kwargs))

        STAFF_PAGES.append(StaffPage(route, view.__name__, guarded, area, menu))
        return guarded

    return decorate


def require(request: SignedInRequest, area: str) -> None:
    if not request.user.can(area):
        raise PermissionDenied(f"Your role does not cover {Area(area).label}.")


def render_staff(request: HttpRequest, template: str, *, title: str, **context: Any) -> HttpResponse:
    """Render a template that extends staff/base.html. It may ask `{% if "billing" in user.areas %}`."""
    return render(request, template, {**admin.site.each_context(request), "title": title, **context})


class StaffAdmin(admin.ModelAdmin):
    """A list that all staff read and the area's officers edit.

    Nothing is deleted: the confirmation page would list a row's dependants, sealed bids among them (IRR 6a).
    `buttons` are (label, URL name or path) pairs shown above the list to the area's officers; `lead` explains the list.
    """

    area: Area
    menu: tuple[int, str] | None = None
    buttons: tuple[tuple[str, str], ...] = ()
    lead = ""
    change_list_template = "staff/list.html"
    change_form_template = "staff/change_form.html"
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50

    def has_module_permission(self, request: HttpRequest) -> bool:
        return bool(request.user.is_staff)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return bool(request.user.is_staff)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return cast(SignedInRequest, request).user.can(self.area)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return cast(SignedInRequest, request).user.can(self.area)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        offered = self.buttons if cast(SignedInRequest, request).user.can(self.area) else ()
        context = {"buttons": [(label, resolve_url(to)) for label, to in offered], "lead": self.lead}
        if self.menu:
            context["title"] = self.menu[1]
        return super().changelist_view(request, context | (extra_context or {}))

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        agenda.wake(retry_held=True)


class StaffList(StaffAdmin):
    """A list with search and filters, whose rows only services change.

    `page` names the staff page that a row opens, which takes the row's key as `pk`; without one, rows are not links.
    """

    page: str | None = None

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_list_display_links(self, request: HttpRequest, list_display: Any) -> Any:
        return super().get_list_display_links(request, list_display) if self.page else None

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        row = self.get_object(request, object_id) if self.page else None
        if row is None:
            raise Http404
        return redirect(f"admin:{self.page}", pk=row.pk)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        return self.change_view(request, object_id)
