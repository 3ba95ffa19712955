"""How far some long work has come.

Such work is one transaction, which shows nothing until it commits. So it reports through the name of its database
connection, which every other connection can read at once, and which cannot outlive a killed worker.
"""

from django.db import connection


def report(*parts: object) -> None:
    """PostgreSQL keeps 63 ASCII characters of the name, so put any long text last."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT set_config('application_name', %s, true)", ["|".join(map(str, parts))])


def reports(*first_parts: object) -> list[list[str]]:
    """Return the remaining parts of each report that another connection makes with these first ones."""
    beginning = "".join(f"{part}|" for part in first_parts)
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT application_name FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid() AND starts_with(application_name, %s)",
            [beginning],
        )
        return [name.removeprefix(beginning).split("|") for (name,) in cursor.fetchall()]
