import os
import subprocess
import sys

import psycopg
from django.conf import settings
from django.db import connection

CATALOGUE = """
    SELECT concat_ws(' ', table_name, column_name, udt_name, is_nullable, column_default, character_maximum_length,
                     numeric_precision, numeric_scale) FROM information_schema.columns
        WHERE table_schema = 'public' AND table_name NOT LIKE 'auth_%'  -- Django's own, and unused
    UNION ALL SELECT conrelid::regclass || ' ' || pg_get_constraintdef(oid) FROM pg_constraint
        WHERE connamespace = 'public'::regnamespace
    UNION ALL SELECT regexp_replace(indexdef, 'INDEX \\S+', '') FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT proname || prosrc FROM pg_proc WHERE pronamespace = 'public'::regnamespace
    UNION ALL SELECT app || ' ' || name FROM django_migrations
"""


def test_the_migrations_make_the_same_schema_as_the_short_cut_that_tests_and_replays_take(db):
    address = os.environ["DATABASE_URL"]
    with psycopg.connect(address, autocommit=True) as server:
        server.execute("CREATE DATABASE migrated")
    address = address.replace("/tuos?", "/migrated?")
    command = [sys.executable, "-m", "django", "migrate", "--verbosity=0"]
    subprocess.run(command, env=os.environ | {"DATABASE_URL": address}, cwd=settings.BASE_DIR, check=True)

    with psycopg.connect(address) as migrated, connection.cursor() as cursor:
        cursor.execute(CATALOGUE)
        assert set(migrated.execute(CATALOGUE)) == set(cursor.fetchall())
