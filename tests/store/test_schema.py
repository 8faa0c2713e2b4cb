"""Tests that the migrations produce the schema, and that an unknown format is refused."""

import sqlite3

from alembic.autogenerate import compare_metadata
from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from mokuroku.store import schema
from tests.support.servers import ROOT

MIGRATIONS = ROOT / "plugins/mokuroku/store/migrations"


def test_migrations_make_exactly_the_schema_that_a_new_store_is_given(each_store):
    with each_store.workspace() as workspace, workspace.store.write_transaction() as connection:
        schema.metadata.drop_all(connection)
        connection.exec_driver_sql("DELETE FROM alembic_version")
        with Operations.context(MigrationContext.configure(connection)):
            ScriptDirectory(MIGRATIONS).get_revision("0001").module.upgrade()
        connection.exec_driver_sql("INSERT INTO alembic_version VALUES ('0001')")
    with each_store.workspace() as workspace, workspace.store.read_transaction() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
    assert ScriptDirectory(MIGRATIONS).get_current_head() == schema.REVISION


def test_store_of_a_later_release_is_refused(site):
    site.ok("status")
    with sqlite3.connect(site.home / "store.sqlite") as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "written by a later mokuroku" in site.run("status").err
