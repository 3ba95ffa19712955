"""Named PostgreSQL locks that last until the transaction ends, and so cannot outlive a killed process."""

from django.db import connection


def lock(name: str, *, shared: bool = False) -> None:
    """Wait for a lock."""
    _call("pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock", name)


def try_lock(name: str) -> bool:
    """Take a lock if it is free, and say whether it was."""
    return bool(_call("pg_try_advisory_xact_lock", name))


def _call(function: str, name: str) -> object:
    if not connection.in_atomic_block:
        raise RuntimeError("A lock holds nothing outside a transaction.")
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(hashtextextended(%s, 0))", [name])
        return cursor.fetchone()[0]
