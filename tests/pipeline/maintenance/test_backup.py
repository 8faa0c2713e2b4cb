"""Tests backing up the store and restoring it."""

import shutil
import subprocess

from tests.support.records import books, whole
from tests.support.servers import program


def test_backup_and_restore_with_sqlite(each_engine):
    site = each_engine
    site.ingest(whole("1", "前の本"))
    site.ok("backup", backup := site.folder / "backup.sqlite")
    then = site.export()
    site.ingest(whole("2", "後の本"))
    shutil.copy(backup, site.home / "store.sqlite")
    assert "or from this one before it was restored" in site.run("ingest", site.file(books(0))).err
    site.ok("rebuild", "--force")
    assert (site.export(), site.find("本")) == (then, ["trc:1"])
    site.ok("verify")
    assert "never overwrites" in site.run("backup", backup).err


def test_backup_and_restore_with_postgresql(new_site, cases):
    site, restored = new_site(store="postgresql"), new_site(store="postgresql")
    site.ok("ingest", cases / "trc")
    dump = site.folder / "store.dump"
    subprocess.run([program("pg_dump"), "-Fc", "-f", dump, site.env["MOKUROKU_DB_URL"]], check=True)
    subprocess.run([program("pg_restore"), "-d", restored.env["MOKUROKU_DB_URL"], dump], check=True)
    restored.ok("rebuild")
    assert restored.export() == site.export()
    restored.ingest(whole("9", "本"))
    restored.ok("verify")
