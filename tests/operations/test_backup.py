"""Backups of a replayed market through the real command line, and of a tiny database through its functions."""

import dataclasses
import json
import os
import shutil
import subprocess
import sys
import uuid
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psycopg
import pytest
from django.core.management import call_command
from django.db import connection

from core.models import StoredFile
from operations.backup import archive, commands, restoring, saving
from operations.backup.database import Database
from operations.stack import StackError, folders
from operations.stack.installation import ROOT

CASE = ROOT / "tests/cases/eodps-day"
SERVER = os.environ["DATABASE_URL"]
NOW = datetime(2026, 6, 4, 1, tzinfo=UTC)
KEY = "the market's key"


def address(name):
    return SERVER.replace("/tuos?", f"/{name}?")


def sql(url, query):
    with psycopg.connect(url, autocommit=True) as database:
        cursor = database.execute(query)
        return [row[0] for row in cursor] if cursor.description else None


def new_database(options=""):
    name = f"backup_{uuid.uuid4().hex}"
    sql(SERVER, f"CREATE DATABASE {name} {options}")
    return address(name)


def tuos(*arguments, home, **env):
    env = {"PATH": os.environ["PATH"], "TUOS_HOME": str(home), **env}
    argv = [sys.executable, ROOT / "manage.py", *arguments]
    return subprocess.run(argv, env=env, capture_output=True, text=True, check=False)


@pytest.fixture
def homes():
    holder = folders.make_temporary_folder(parent="/tmp")  # under root, PostgreSQL's user cannot enter tmp_path
    yield holder
    shutil.rmtree(holder)


@pytest.fixture
def source(monkeypatch):
    url = new_database()
    sql(url, "CREATE TABLE django_migrations (id serial, app text, name text); CREATE TABLE note (word text)")
    sql(url, "INSERT INTO note VALUES ('Parañaque')")
    monkeypatch.setenv("DATABASE_URL", url)
    monkeypatch.setenv("SECRET_KEY", KEY)
    return url


@pytest.fixture
def saved(source, tmp_path, monkeypatch):
    """A backup of the tiny database, which is not migrated when it is restored."""
    monkeypatch.setattr(restoring, "_migrate", lambda: None)
    path = tmp_path / "backup.zip"
    saving.back_up(folder=tmp_path / "old", path=path, is_demo=False, without_key=False, now=NOW)
    monkeypatch.setenv("DATABASE_URL", new_database())
    return path


def restore(path, *options):
    commands.restore([str(path), *options], folder=path.parent / "new", is_demo=False)


def rewritten(path, *, more_sql=b"", **changes):
    with archive.opened(path) as backup:
        copy = path.with_name(f"{uuid.uuid4().hex}.zip")
        archive.write(copy, manifest=dataclasses.replace(backup.manifest, **changes), sql=[*backup.sql(), more_sql])
    return copy


def target_is_empty():
    with Database(os.environ["DATABASE_URL"]) as database:
        return database.is_empty()


def test_an_older_market_comes_back_in_an_empty_folder_with_its_files_and_key_and_passes_the_audit(
    transactional_db, settings, homes, tmp_path
):
    settings.THROWAWAY = True
    call_command("replay", CASE / "input", f"--until={(CASE / 'until').read_text().strip()}", f"--out={tmp_path}")
    StoredFile.objects.store(name="every byte", content=bytes(range(256)) + b"\n\\.\n")
    files = list(StoredFile.objects.order_by("id").values_list("sha256", flat=True))
    connection.close()
    older = new_database(f"TEMPLATE {connection.settings_dict['NAME']}")
    sql(older, "DROP TABLE django_session; DELETE FROM django_migrations WHERE app = 'sessions'")
    folders.make_folder(homes / "old/serve")
    (homes / "old/serve/secret_key").write_text(settings.SECRET_KEY)

    assert tuos("backup", home=homes / "old", DATABASE_URL=older).returncode == 0
    (first,) = (homes / "old/backups").iterdir()
    restored = tuos("restore", first, home=homes / "new")

    assert "with 1 migration." in restored.stdout, restored.stderr
    assert (first.stat().st_mode & 0o777, first.parent.stat().st_mode & 0o777) == (0o600, 0o700)
    assert (homes / "new/serve/secret_key").read_text() == settings.SECRET_KEY
    audit = tuos("audit", home=homes / "new")
    assert audit.returncode == 0, audit.stdout + audit.stderr

    assert tuos("backup", tmp_path / "second.zip", "--without-key", home=homes / "new").returncode == 0
    with archive.opened(tmp_path / "second.zip") as second, Database(moved := new_database()) as database:
        assert second.manifest.secret_key is None
        database.load(second.sql())
    digests = sql(moved, "SELECT encode(sha256(content), 'hex') FROM core_storedfile ORDER BY id")
    assert digests == files
    assert sql(moved, "SELECT count(*) FROM django_session") == [0]
    with pytest.raises(psycopg.errors.RaiseException):
        sql(moved, "DELETE FROM core_storedfile")


def test_a_backup_is_of_one_instant_and_holds_up_no_writer(source):
    with Database(source) as database, database.dumped() as (migrations, chunks):
        sql(source, "INSERT INTO note VALUES ('later'); INSERT INTO django_migrations VALUES (1, 'later', 'later')")
        dump = b"".join(chunks).decode()

    assert "Parañaque" in dump
    assert "later" not in dump
    assert migrations == []
    assert "transaction_timeout" not in dump  # PostgreSQL 16 and older refuse it


def test_the_password_is_on_no_command_line_and_a_given_key_in_no_backup(source, tmp_path, monkeypatch):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda argv, **kw: started.append((argv, kw)) or popen(argv, **kw))
    monkeypatch.setenv("DATABASE_URL", source.replace("tuos@", "tuos:p%40ss-word@"))

    commands.backup([str(tmp_path / "b.zip")], folder=tmp_path, is_demo=False)

    assert started[-1][1]["env"]["PGPASSWORD"] == "p@ss-word"
    assert "ss-word" not in str([argv for argv, _ in started])
    assert KEY not in zipfile.ZipFile(tmp_path / "b.zip").read("manifest.json").decode()


def test_a_cut_or_changed_backup_is_refused_wherever_the_damage_is(saved):
    whole, damaged = saved.read_bytes(), saved.with_name("damaged.zip")
    with archive.opened(saved) as backup:
        content = (backup.manifest, list(backup.sql()))
    for position in range(0, len(whole), 11):
        damaged.write_bytes(whole[:position])
        with pytest.raises(StackError, match="damaged, cut short"):
            restore(damaged)
        damaged.write_bytes(whole[:position] + bytes([whole[position] ^ 0x55]) + whole[position + 1 :])
        try:
            with archive.opened(damaged) as backup:  # a byte such as a member's date changes nothing that matters
                assert (backup.manifest, list(backup.sql())) == content
        except StackError:
            continue
    with zipfile.ZipFile(damaged, "w") as repacked:
        repacked.writestr("manifest.json", zipfile.ZipFile(saved).read("manifest.json"))
        repacked.writestr("database.sql", b"".join(content[1]).replace(b"Para", b"Mara"))
    with pytest.raises(StackError, match="damaged"):
        restore(damaged, "--check")
    assert target_is_empty()


def test_a_restore_refuses_what_does_not_fit_and_makes_nothing(saved, monkeypatch):
    with zipfile.ZipFile(future := saved.with_name("future.zip"), "w") as bundle:
        bundle.writestr("manifest.json", json.dumps({"format": archive.FORMAT + 1}))
    for path, cause in [
        (future, "newer release"),
        (rewritten(saved, release="99.0"), r"newer release of Tuos \(99.0\)"),
        (rewritten(saved, migrations=["core.9999_later"]), "newer release.*core.9999_later"),
        (rewritten(saved, is_demo=True), "backup of the demo"),
        (rewritten(saved, more_sql=b"SELECT 1 / 0;" + b"\n" * 200_000), "psql failed.*division by zero"),
        (saved.with_name("absent.zip"), "absent.zip: No such file"),
    ]:
        with pytest.raises(StackError, match=cause):
            restore(path)
        assert target_is_empty()

    restore(saved)
    with pytest.raises(StackError, match="is not empty"):
        restore(saved)
    assert sql(os.environ["DATABASE_URL"], "SELECT word FROM note") == ["Parañaque"]

    monkeypatch.setenv("DATABASE_URL", new_database("ENCODING SQL_ASCII LOCALE_PROVIDER libc TEMPLATE template0"))
    with pytest.raises(StackError, match="does not use UTF-8"):
        restore(saved)


def test_an_interrupted_restore_commits_nothing(saved):
    def interrupted():
        yield b"CREATE TABLE half (a int);" + b"\n" * 200_000
        raise KeyboardInterrupt

    with Database(os.environ["DATABASE_URL"]) as database, pytest.raises(KeyboardInterrupt):
        database.load(interrupted())

    assert target_is_empty()


def test_a_failed_restore_into_a_new_folder_leaves_no_database_and_no_key(saved, homes):
    failing = rewritten(saved, secret_key=KEY, more_sql=b"SELECT 1 / 0;")

    assert "division by zero" in tuos("restore", failing, home=homes).stderr
    assert {"postgres", "secret_key"}.isdisjoint(path.name for path in (homes / "serve").iterdir())
    assert "There is no market in" in tuos("backup", home=homes).stderr


def test_a_restore_needs_the_markets_own_key_unless_it_is_given_up(saved, monkeypatch):
    monkeypatch.setenv("SECRET_KEY", "another")
    with pytest.raises(StackError, match="SECRET_KEY is not the key"):
        restore(saved)
    monkeypatch.delenv("SECRET_KEY")
    with pytest.raises(StackError, match="holds no secret key"):
        restore(saved)
    assert target_is_empty()

    restore(saved, "--new-key")

    assert not target_is_empty()
    assert len((saved.parent / "new/secret_key").read_text()) > 50


def test_a_backup_replaces_nothing_and_a_failed_one_leaves_nothing(saved, source, monkeypatch):
    def failing():
        yield b"half"
        raise StackError("pg_dump failed")

    with pytest.raises(StackError, match="holds no market"):
        commands.backup([str(saved.parent)], folder=Path(), is_demo=False)
    monkeypatch.setenv("DATABASE_URL", source)
    with pytest.raises(StackError, match="exists already"):
        commands.backup([str(saved)], folder=Path(), is_demo=False)
    saved.with_name(f"{archive.DRAFT_PREFIX}killed").write_text("half")
    with archive.opened(saved) as backup, pytest.raises(StackError, match="pg_dump failed"):
        archive.write(saved.with_name("other.zip"), manifest=backup.manifest, sql=failing())

    assert list(saved.parent.iterdir()) == [saved]


def test_keeping_two_removes_only_older_backups_of_the_same_kind(source, tmp_path):
    old = [saving.dated_name(now=NOW.replace(year=2020) + timedelta(days=day), is_demo=False) for day in range(3)]
    others = [saving.dated_name(now=NOW, is_demo=True), "before-upgrade.zip"]
    for name in old + others:
        (tmp_path / name).touch()

    commands.backup([str(tmp_path), "--keep=2"], folder=tmp_path, is_demo=False)

    left = {path.name for path in tmp_path.iterdir()}
    assert (len(left), left & {*old, *others}) == (4, {old[-1], *others})
