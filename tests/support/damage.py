"""Changing what Tuos never changes, as a failing disk or a database administrator could."""

from contextlib import contextmanager

from django.db import connection, transaction


def sql(statement, *values):
    with connection.cursor() as cursor:
        cursor.execute(statement, values or None)


@contextmanager
def damaged(change):
    """Make a change, given as SQL or a function, with the triggers off. It is undone on leaving."""
    with transaction.atomic():
        connection.check_constraints()
        sql("SET LOCAL session_replication_role = replica")
        sql(change) if isinstance(change, str) else change()
        sql("SET LOCAL session_replication_role = origin")
        yield
        transaction.set_rollback(True)
