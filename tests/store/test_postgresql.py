"""Tests PostgreSQL as its administrators set it up: with time limits, a pooler, or another encoding."""

import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
import sqlalchemy as sa

from mokuroku.errors import StoreError
from mokuroku.pipeline.publishing.publish import catch_up, live_generation, publish_lock
from mokuroku.store import bulk, staging
from tests.support import servers
from tests.support.records import books, whole

LOCK_HOLDERS = (
    "FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory' AND datname = current_database()"
)


@pytest.fixture
def site(new_site):
    return new_site(store="postgresql")


def administer(site, statement):
    with psycopg.connect(site.env["MOKUROKU_DB_URL"], autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.description and cursor.fetchall()


def test_time_limits_end_neither_a_lock_nor_the_wait_for_it(site):
    site.ok("status")
    for limit in "idle_in_transaction_session_timeout", "statement_timeout", "lock_timeout":
        administer(site, f"ALTER DATABASE {site.env['MOKUROKU_DB_URL'].rpartition('/')[2]} SET {limit} = 400")
    with site.workspace() as workspace, ThreadPoolExecutor() as pool:

        def take_turn():
            with workspace.store.lock("turn"):
                return "taken"

        with workspace.store.lock("turn"), workspace.store.read_transaction() as connection:
            second = pool.submit(take_turn)
            time.sleep(1)
            assert (second.done(), connection.exec_driver_sql("SELECT 1").scalar()) == (False, 1)
        assert second.result() == "taken"


def test_nothing_is_committed_after_a_lock_is_lost(site):
    def write_without_the_lock(store):
        with store.lock("turn"), store.write_transaction() as connection:
            connection.exec_driver_sql("CREATE TABLE unguarded ()")
            administer(site, f"SELECT pg_terminate_backend(pid, 5000) {LOCK_HOLDERS}")

    with site.workspace() as workspace, pytest.raises(StoreError, match="held a lock"):
        write_without_the_lock(workspace.store)
    assert administer(site, "SELECT to_regclass('unguarded')") == [(None,)]


def test_nothing_is_staged_after_a_lock_is_lost(site, monkeypatch):
    stage = staging.stage

    def stage_without_the_lock(connection, rows):
        stage(connection, rows)
        administer(site, f"SELECT pg_terminate_backend(pid, 5000) {LOCK_HOLDERS}")

    monkeypatch.setattr(staging, "stage", stage_without_the_lock)
    run = site.run("ingest", site.file(whole("1", "本")))
    assert (run.status, administer(site, "SELECT count(*) FROM changes")) == (1, [(0,)])
    assert "held a lock" in run.err


def test_nothing_is_published_after_a_lock_is_lost(site):
    def publish_without_the_lock(workspace):
        with publish_lock(workspace):
            administer(site, f"SELECT pg_terminate_backend(pid, 5000) {LOCK_HOLDERS}")
            catch_up(workspace, live_generation(workspace))

    site.ok("ingest", "--no-publish", site.file(whole("1", "本")))
    with site.workspace() as workspace, pytest.raises(StoreError, match="held a lock"):
        publish_without_the_lock(workspace)
    assert site.find("本") == []
    site.ok("publish")
    assert site.find("本") == ["trc:1"]


def test_several_batches_through_pgbouncer(site):
    with servers.pgbouncer(site.env["MOKUROKU_DB_URL"]) as pooled:
        site.env["MOKUROKU_DB_URL"] = pooled
        for start in 0, 1200:
            site.ok("ingest", "--no-publish", site.file(books(1200, start)))
        assert site.status()["records"] == {"trc": 2400}


def test_bulk_row_that_the_database_refuses_is_a_store_error(site):
    table = sa.Table("once", sa.MetaData(), sa.Column("id", sa.Text, primary_key=True))

    def insert_twice(store):
        with store.write_transaction() as connection:
            table.create(connection)
            bulk.insert(connection, table, [("a",), ("a",)])

    with site.workspace() as workspace, pytest.raises(StoreError, match="failed: duplicate key"):
        insert_twice(workspace.store)


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "EUC_JP", "LATIN1"])
def test_database_that_is_not_utf8_is_refused(site, encoding):
    name = f"in_{encoding.lower()}"
    administer(site, f"CREATE DATABASE {name} ENCODING {encoding} LOCALE_PROVIDER libc TEMPLATE template0")
    server = site.env["MOKUROKU_DB_URL"].rpartition("/")[0].replace("@", ":passw0rd@")
    run = site.run("ingest", "--db-url", f"{server}/{name}", site.file(whole("1", "本")))
    assert (run.status, f"{name} has the encoding {encoding}" in run.err, "passw0rd" in run.err) == (1, True, False)
