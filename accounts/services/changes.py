"""Saving an edit, and putting it into words for the history."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from core.errors import RefusedError
from core.hours import format_day
from core.money import format_quantity


def save_changes(row: models.Model, values: Mapping[str, Any]) -> str:
    """Validate and save these values. Returns a line for each that differs, from the old value to the new."""
    before = {} if row._state.adding else {name: _shown(row, name) for name in values}
    for name, value in values.items():
        setattr(row, name, value)
    try:
        row.full_clean()
    except ValidationError as error:
        raise RefusedError(" ".join(error.messages)) from error
    row.save()
    labels = {field.name: str(field.verbose_name) for field in row._meta.fields}
    return "\n".join(
        f"{labels[name][0].upper()}{labels[name][1:]}: {old} → {_shown(row, name)}"
        for name, old in before.items()
        if old != _shown(row, name)
    )


def _shown(row: models.Model, name: str) -> str:
    value = getattr(row, f"get_{name}_display", lambda: getattr(row, name))()
    match value:
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return format_quantity(value)
        case date():
            return format_day(value)
        case list():
            return ", ".join(sorted(value))
    return " ".join(str(value or "blank").split())
