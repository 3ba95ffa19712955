"""Picking a grid from a page's address."""

from django.http import Http404, HttpRequest

from accounts.models import Grid


def chosen_grid(request: HttpRequest, grids: list[Grid]) -> Grid | None:
    """Return the grid that the address names, or else the first, or None if there is none."""
    if not (key := request.GET.get("grid")):
        return next(iter(grids), None)
    for grid in grids:
        if str(grid.pk) == key:
            return grid
    raise Http404("There is no such grid.")
