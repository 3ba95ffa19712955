"""The triggers that keep issued rows from changing and entries from being unbalanced."""

from collections.abc import Iterator, Sequence

import pgtrigger
from django.db import connection

from operations.audit.check import Check, Finding

FIRING = ("O", "A")  # pg_trigger.tgenabled; the others are disabled, or fire only on a replica


def _examine(keys: Sequence[int]) -> Iterator[Finding]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT relname, tgname, tgenabled, obj_description(t.oid, 'pg_trigger'), prosrc FROM pg_trigger t "
            "JOIN pg_class c ON c.oid = tgrelid JOIN pg_proc p ON p.oid = tgfoid "
            "WHERE NOT tgisinternal AND pg_table_is_visible(c.oid)"
        )
        installed = {(table, name): rest for table, name, *rest in cursor.fetchall()}
        cursor.execute("SELECT current_setting('session_replication_role'), current_setting('pgtrigger.ignore', true)")
        role, ignored = cursor.fetchone()
    if role == "replica" or (ignored or "{}") != "{}":
        yield Finding("The database's settings", "session_replication_role or pgtrigger.ignore switches triggers off.")
    for model, trigger in pgtrigger.registered():
        table, wanted = model._meta.db_table, trigger.compile(model)
        subject = f"Trigger {trigger.name} on {table}"
        if (found := installed.get((table, trigger.get_pgid(model)))) is None:
            yield Finding(subject, "It is missing.")
            continue
        enabled, mark, body = found
        if enabled not in FIRING:
            yield Finding(subject, "It is disabled.")
        elif mark != wanted.hash or _squeezed(f"$$ {body} $$") not in _squeezed(wanted.install_sql):
            yield Finding(subject, "It is not as Tuos defines it.")


def _squeezed(sql: str) -> str:
    return "".join(sql.split())


TRIGGERS = Check("triggers", "Protecting triggers", _examine)
