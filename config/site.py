"""The admin site: the stock one, with a menu that follows the staff's work and the Today page as its home."""

from functools import cached_property
from typing import Any

from django.contrib import admin
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, URLResolver, path, reverse

from core.areas import Area
from core.staff import STAFF_PAGES, StaffAdmin

# Access has rights of its own, but too few pages for a group of the menu.
LISTED_UNDER = {Area.ACCESS: Area.SETUP}


class TuosAdminSite(admin.AdminSite):
    site_header = site_title = "Tuos"
    index_title = "Today"
    site_url = None

    def __init__(self, name: str = "admin") -> None:
        super().__init__(name)
        self.disable_action("delete_selected")

    def get_urls(self) -> list[URLPattern | URLResolver]:
        pages = [path(page.route, self.admin_view(page.view), name=page.name) for page in STAFF_PAGES]
        # "View on site" fetches any row of any table by its id, which would let staff count sealed bids (IRR 6a).
        return [*pages, *(url for url in super().get_urls() if getattr(url, "name", "") != "view_on_site")]

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        return next(page for page in STAFF_PAGES if page.name == "today").view(request)

    def app_index(self, request: HttpRequest, app_label: str, extra_context: dict[str, Any] | None = None) -> Any:
        return redirect("admin:index")

    def password_change(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        return redirect("password_change")

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """Everybody signs in at one door."""
        if request.user.is_authenticated and not self.has_permission(request):
            raise PermissionDenied("This part of Tuos is for the operator's staff.")
        return redirect_to_login(request.GET.get("next") or reverse("admin:index"))

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """Group the lists and pages by area of work instead of by Django app."""
        return self._menu if self.has_permission(request) else []

    @cached_property
    def _menu(self) -> list[Any]:
        links: list[tuple[Any, ...]] = [
            (page.area, *page.menu, f"admin:{page.name}") for page in STAFF_PAGES if page.menu
        ]
        for model, model_admin in self._registry.items():
            if isinstance(model_admin, StaffAdmin) and (menu := model_admin.menu):
                name = f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist"
                links.append((model_admin.area, *menu, name))
        links.sort(key=lambda link: link[1:])
        groups = []
        for area in Area:
            entries = [
                {"name": label, "object_name": name.removeprefix("admin:"), "admin_url": reverse(name), "add_url": None}
                for own, _, label, name in links
                if LISTED_UNDER.get(own, own) == area
            ]
            if entries:
                groups.append({"name": area.label, "app_label": area.value, "app_url": "", "models": entries})
        return groups
