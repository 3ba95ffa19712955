"""Growing a market: each participant gets a twin, with a copy of all its rows."""

from django.apps import apps
from django.contrib import admin
from django.db import connection, models

from accounts.models import Grid, Participant
from core.models import HistoryItem, TrailEntry
from ledger.models import Entry

OFFSET = 10_000_000


def add_twins():
    """Every listed table, and whatever refers to one, is doubled. A copy that would break a constraint is left out."""
    tables = [model for model in apps.get_models() if model._meta.managed and not model._meta.proxy]
    copied = (set(admin.site._registry) | {Participant, Entry, HistoryItem, TrailEntry}) - {Grid}
    while more := {model for model in tables if _parents(model) & copied} - copied:
        copied |= more
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
        for model in copied:
            fields = [each for each in model._meta.concrete_fields if not each.generated]
            names = ", ".join(f'"{each.column}"' for each in fields)
            values = ", ".join(_twin(each, copied) for each in fields)
            table = model._meta.db_table
            cursor.execute(f"INSERT INTO {table} ({names}) SELECT {values} FROM {table} ON CONFLICT DO NOTHING")
        while sum(_drop_orphans(cursor, model, copied) for model in copied):
            pass
        cursor.execute("SET LOCAL session_replication_role = DEFAULT")


def _parents(model):
    return {each.related_model for each in model._meta.concrete_fields if each.is_relation}


def _twin(field, copied):
    column = f'"{field.column}"'
    if isinstance(field, models.UUIDField):
        return "gen_random_uuid()"
    if isinstance(field, models.CharField):
        is_name = field.unique or field.name in ("code", "reference", "subject")
        return (
            f"left('T' || {column}, {field.max_length})"
            if is_name and field.model._meta.model_name != "line"
            else column
        )
    return f"{column} + {OFFSET}" if field.primary_key or field.related_model in copied else column


def _drop_orphans(cursor, model, copied):
    lost = [
        f"{each.column} NOT IN (SELECT id FROM {each.related_model._meta.db_table})"
        for each in model._meta.concrete_fields
        if each.related_model in copied
    ]
    cursor.execute(f"DELETE FROM {model._meta.db_table} WHERE {' OR '.join(lost) or 'false'}")
    return cursor.rowcount
