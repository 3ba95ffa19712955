"""How an app adds its lists and pages to the admin."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from typing import Any, cast

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import PAGE_VAR
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render, resolve_url
from django.urls import URLPattern, path
from django.utils.text import slugify

from core import agenda, clock, exports, trail
from core.areas import Area
from core.distinct import distinct_values
from core.errors import RefusedError
from core.paging import CappedPaginator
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


def staff_page(
    route: str, *, area: Area | None, menu: tuple[int, str] | None = None, serves_every_area: bool = False
) -> Callable[[View], View]:
    """Serve a view at /admin/<route> as "admin:<its name>". `menu` is its place and label in the area's menu.

    All staff may read the page; only officers of the area may post to it. With no area, the view checks for itself.
    One that `serves_every_area` takes a post from any officer who acts in some area, and its services check which.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: SignedInRequest, **kwargs: Any) -> HttpResponseBase:
            if area and request.method == "POST" and not (serves_every_area and request.user.areas):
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


class FewValuesFilter(admin.AllValuesFieldListFilter):
    """For an indexed column of a big table. The stock filter reads every row to find its choices."""

    def __init__(
        self, field: Any, request: HttpRequest, params: Any, model: Any, model_admin: Any, field_path: str
    ) -> None:
        super().__init__(field, request, params, model, model_admin, field_path)
        self.lookup_choices = distinct_values(model_admin.get_queryset(request), field_path)[::-1]  # type: ignore[assignment]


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

    def prepare_rows(self, rows: Iterable[Any]) -> None:
        """Work out, for a page or a batch of an export together, whatever the columns need."""

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed = super().get_changelist_instance(request)
        self.prepare_rows(listed.result_list)
        return listed

    def get_paginator(self, request: HttpRequest, queryset: Any, per_page: int, *args: Any, **kwargs: Any) -> Any:
        return CappedPaginator(queryset, per_page, asked=request.GET.get(PAGE_VAR))

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        """Django lets the address filter by any column, which would spell out a password's hash letter by letter."""
        field = next((each for each in self.opts.fields if each.name == lookup.partition("__")[0]), None)
        filtered = [each[0] if isinstance(each, tuple) else each for each in self.list_filter]
        shown = (*self.list_display, *filtered, self.date_hierarchy)
        is_hidden = field and not (field.is_relation or field.choices or field.name in shown)
        return not is_hidden and not lookup.startswith("pk") and super().lookup_allowed(lookup, value, request)

    def get_urls(self) -> list[URLPattern]:
        name = f"{self.opts.app_label}_{self.opts.model_name}_export"
        export = path("export/<slug:file_format>/", self.admin_site.admin_view(self.export_view), name=name)
        return [export, *super().get_urls()]

    def export_view(self, request: HttpRequest, file_format: str) -> Any:
        """The listed columns of every row that the list's search and filters select, in its order."""
        title = self.menu[1] if self.menu else str(self.opts.verbose_name_plural)
        try:
            listed = self.get_changelist_instance(request)
            return exports.export_list(listed, name=f"{slugify(title)}-{clock.today()}", file_format=file_format)
        except IncorrectLookupParameters:
            messages.error(request, "That filter cannot be read. Choose it again, and then export.")
        except RefusedError as refusal:
            messages.error(request, str(refusal))
        return redirect(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        before = trail.values_of(self.model._default_manager.get(pk=obj.pk)) if change else {}
        super().save_model(request, obj, form, change)
        if detail := trail.differences(before, trail.values_of(obj)):
            self._note(request, obj, "Changed" if change else "Added", detail)
        agenda.wake(retry_held=True)

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        self._note(request, obj, "Deleted", trail.differences({}, trail.values_of(obj)))
        super().delete_model(request, obj)

    def _note(self, request: HttpRequest, obj: Any, action: str, detail: str) -> None:
        trail.note_change(obj, action, by=cast(SignedInRequest, request).user, now=clock.now(), detail=detail)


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
