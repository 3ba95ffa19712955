"""Pointing Django at databases in which work really commits."""

from contextlib import contextmanager
from uuid import uuid4

from django.db import connection


@contextmanager
def connected_to(**address):
    """Use another database in this block. The keywords are those of Django's DATABASES, such as NAME."""
    before = dict(connection.settings_dict)
    connection.close()
    connection.settings_dict.update(address)
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict.update(before)


@contextmanager
def new_database(*, copy_of="template0"):
    """Yield the name of a database on the tests' server that lasts as long as the block."""
    name = f"simulation_{uuid4().hex}"
    _administer(f"CREATE DATABASE {name} TEMPLATE {copy_of}")
    try:
        yield name
    finally:
        _administer(f"DROP DATABASE {name} WITH (FORCE)")


def _administer(statement):
    with connected_to(NAME="postgres"), connection.cursor() as cursor:
        cursor.execute(statement)
