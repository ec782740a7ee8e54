"""`fmea migrate`, and what every command says about a database or setting that it cannot use."""

import sqlite3
from contextlib import closing

import psycopg
import pytest

from fmea.store.database import Database
from fmea.store.schema import migrate
from tests.cli.commands import refused, succeeds
from tests.servers import free_port, run_fmea


def test_with_migration_at_start_off_only_migrate_changes_the_schema(new_database_url):
    url = new_database_url()
    with closing(Database(url)) as database:
        migrate(database, "0001")
    assert "run `fmea migrate`" in refused(url, "keys", "list", migrate_on_start=False)
    for _ in range(2):
        assert "up to date" in succeeds(url, "migrate", migrate_on_start=False)
    succeeds(url, "keys", "list", migrate_on_start=False)


def test_a_database_newer_than_the_build_is_refused(new_database_url):
    url = new_database_url()
    succeeds(url, "migrate")
    with closing(Database(url)) as database, database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    assert "schema 9999, which is newer" in refused(url, "migrate")
    assert "newer" in refused(url, "keys", "list", migrate_on_start=False)
    served = run_fmea(url, "serve", "--port", free_port())
    assert (served.returncode, "newer" in served.stderr) == (2, True)


def test_a_migration_that_fails_leaves_nothing(new_database_url):
    url = new_database_url()
    with closing(Database(url)) as database:
        with database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE risks (other integer)")
        assert "risks" in refused(url, "migrate")
        with database.write() as connection:
            connection.exec_driver_sql("DROP TABLE risks")
    succeeds(url, "migrate")


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("mysql://fmea:hunter2@127.0.0.1/fmea", "must be sqlite:///PATH or postgresql://"),
        ("hunter2", "must be sqlite:///PATH"),
        ("sqlite://", "must be sqlite:///PATH"),
        ("sqlite:///:memory:", "must be sqlite:///PATH"),
        ("postgresql://fmea:hunter2@127.0.0.1:port/fmea", "must be sqlite:///PATH"),
        ("postgresql://fmea:a@hunter2@{server}/fmea", "%40"),
        ("postgresql://nobody:hunter2@{server}/postgres", 'role "nobody" does not exist'),
        ("postgresql://postgres@{server}/absent?password=hunter2", '"absent" does not exist'),
        ("postgresql://postgres:hunter2@{server}/postgres?colour=red", "colour"),
    ],
)
def test_a_wrong_database_url_is_explained_without_its_password(postgres, url, message):
    said = refused(url.format(server=f"127.0.0.1:{postgres.port}"), "migrate")
    assert message in said
    assert "hunter2" not in said


def test_a_postgresql_that_is_set_up_wrongly_is_explained(postgres, key):
    url = postgres.create_database()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE ROLE {key} LOGIN")
        connection.execute("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
        connection.execute(f"CREATE DATABASE {key} ENCODING 'LATIN1' TEMPLATE template0")
    assert "permission denied" in refused(url.replace("postgres@", f"{key}@"), "migrate")
    assert "UTF8, not LATIN1" in refused(f"{url.rpartition('/')[0]}/{key}", "migrate")


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    file = tmp_path / "notes.txt"
    file.write_text("not a database\n" * 100)
    assert "file is not a database" in refused(f"sqlite:///{file}", "migrate")
    assert file.read_text() == "not a database\n" * 100
    assert "cannot write beside" in refused(f"sqlite:///{file}/fmea.db", "migrate")


def test_sqlite_is_left_in_wal_mode(tmp_path):
    succeeds(f"sqlite:///{tmp_path}/fmea.db", "migrate")
    with closing(sqlite3.connect(tmp_path / "fmea.db")) as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"auth": "off"}, "FMEA_AUTH: Input should be 'local' or 'required'"),
        ({"rate_limit_per_minute": 0}, "FMEA_RATE_LIMIT_PER_MINUTE"),
        ({"oidc_issuer": "https://example.com"}, "error: set FMEA_OIDC_ISSUER and FMEA_OIDC_AUD"),
        ({"oidc_issuer": "http://localhost.example.com", "oidc_audience": "a"}, "https URL"),
        ({"cors_origins": "https://example.com/"}, "FMEA_CORS_ORIGINS: each must be like"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, settings, message):
    assert message in refused(f"sqlite:///{tmp_path}/fmea.db", "migrate", **settings)
