"""rebuild, verify, quarantine, holds, withdrawal, snapshots, dry runs, backup and restore."""

import shutil
import sqlite3
import subprocess
from itertools import permutations

import httpx
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from mokuroku.index.elastic.engine import ElasticEngine
from mokuroku.index.embedded.index import EmbeddedIndex
from mokuroku.index.engine import Write
from mokuroku.index.entries import entry
from mokuroku.pipeline import lookup
from mokuroku.store import schema
from tests.support.records import as_bytes, books, delete, holding, marc, patch, whole
from tests.support.servers import ROOT, postgresql_tool


def generations(site):
    with site.workspace() as workspace:
        return workspace.engine.generations(), workspace.engine.live()


def test_rebuild_keeps_one_old_index_and_rollback_catches_it_up(each_engine):
    site = each_engine
    assert "no earlier index" in site.run("rebuild", "--rollback").err
    site.ingest(whole("1", "前の本"))
    site.ok("rebuild")
    assert site.ok("rebuild", "--json").json == {"generation": 3, "previous": 2, "documents": 1, "authorities": 0}
    site.ingest(whole("2", "後の本"))
    site.ok("rebuild", "--rollback")
    assert (generations(site), site.find("後の本")) == (([2, 3], 2), ["trc:2"])
    site.ok("verify")


def test_rebuild_does_not_swap_in_an_index_that_is_short(site, monkeypatch):
    site.ingest(books(5))
    write = EmbeddedIndex.write
    monkeypatch.setattr(EmbeddedIndex, "write", lambda index, writes: write(index, list(writes)[1:]))
    assert "the live index stays" in site.run("rebuild").err
    assert (generations(site)[1], len(site.find("本"))) == (1, 5)


def test_verify_finds_missing_different_and_extra_documents_and_repairs_them(each_engine):
    site = each_engine
    site.ingest(whole("1", "甲") + whole("2", "乙") + whole("3", "丙"))
    with site.workspace() as workspace:
        altered, stray = lookup.get(workspace, "trc:2"), lookup.get(workspace, "trc:3")
        altered.summary, stray.id = "改竄", "trc:9"
        writes = [Write("bib", each.id, workspace.engine.prepare(entry(each))) for each in (altered, stray)]
        workspace.engine.open().write([Write("bib", "trc:1", None), *writes])
    run = site.run("verify", "--json")
    assert (run.status, run.json["examples"]) == (1, {"missing": ["trc:1"], "different": ["trc:2"], "extra": ["trc:9"]})
    assert site.ok("verify", "--repair", "--json").json["repaired"]
    assert (site.ok("verify").err, site.find("甲"), site.find("改竄")) == ("", ["trc:1"], [])


def test_verify_notices_what_another_program_did_to_elasticsearch(new_site):
    (site := new_site("elasticsearch")).ingest(whole("1", "甲"))
    address = f"{site.es_url}/{site.prefix}-bib"
    httpx.put(
        f"{address}/_doc/trc:1", json=httpx.get(f"{address}/_source/trc:1").json()
    ).raise_for_status()  # loses the keys
    httpx.put(f"{address}/_doc/foreign", json={"title": "x"}).raise_for_status()
    assert site.run("verify", "--json").json["examples"] == {"different": ["trc:1"], "extra": ["foreign"]}
    assert (
        httpx.put(f"{address}/_doc/x", json={"unknown": 1}).json()["error"]["type"]
        == "strict_dynamic_mapping_exception"
    )


def test_deleted_index_is_made_again(each_engine):
    each_engine.ingest(whole("1", "本"))
    each_engine.remove_indices()
    assert each_engine.run("verify").status == 1
    each_engine.ok("publish")
    assert each_engine.find("本") == ["trc:1"]


def test_corrupt_embedded_index_is_reported_and_rebuilt(site):
    site.ingest(whole("1", "本"))
    next((site.home / "index").glob("*.sqlite")).write_bytes(b"junk" * 5000)
    assert "run `mokuroku rebuild`" in site.run("search", "本").err
    site.ok("rebuild")
    assert site.find("本") == ["trc:1"]


def test_quarantine_lists_shows_exports_retries_and_discards(each_store):
    site = each_store
    stray = whole("2", "混ざった本。").encode()
    assert site.run("ingest", site.file(books(3), stray, "***壊れた\r\n", name="a.dat")).status == 3
    first, second = site.ok("quarantine", "--json").json["records"]
    assert (first["file"], first["record"], second["place"]) == ("a.dat", "trc:2", "line 20")
    assert "***壊れた" in site.ok("quarantine", "show", second["id"]).out
    site.ok("quarantine", "export", first["id"], "--output", site.folder / "out")
    assert [path.read_bytes() for path in (site.folder / "out").iterdir()] == [stray]
    assert site.run("quarantine", "retry", "--json").json == {"loaded": 0, "quarantined": 2}
    assert site.run("quarantine", "retry", "--encoding", "utf-8", "--json").json == {"loaded": 1, "quarantined": 1}
    assert site.find("混ざった") == ["trc:2"]
    assert site.status()["deliveries"][0]["counts"] == {
        "read": 5,
        "applied": 4,
        "superseded": 0,
        "waiting": 0,
        "quarantined": 1,
    }
    site.ok("quarantine", "discard", second["id"])
    assert site.ok("quarantine").out == "The quarantine is empty.\n"
    assert "no record 99" in site.run("quarantine", "show", 99).err


def test_dry_run_shows_what_would_change_and_changes_nothing(each_store):
    site = each_store
    site.ingest(whole("1", "甲") + whole("2", "乙"))
    before = site.export(), site.status()
    files = site.file(whole("3", "丙"), delete("2")), site.file(patch("3", 2, "340A 注"), patch("1", 2, "340A 注"))
    rehearsed = site.ok("ingest", "--dry-run", "--json", *files).json["deliveries"]
    assert [each["examples"] for each in rehearsed] == [
        {"added": ["trc:3"], "removed": ["trc:2"]},
        {"changed": ["trc:1", "trc:3"]},
    ]
    assert "would be removed: trc:2" in site.ok("ingest", "--dry-run", *files).out
    assert (site.export(), site.status()) == before


def test_withdrawn_delivery_leaves_the_catalogue_as_if_it_had_never_come(each_store, new_site):
    site, without = each_store, new_site()
    first, last = (
        whole("1", "甲") + whole("2", "乙") + whole("3", "丙") + holding("2", "A"),
        patch("1", 3, "340A 後") + whole("4", "丁"),
    )
    wrong = site.file(
        whole("1", "誤", level=2, deletes="2"), delete("3"), whole("4", "丁"), whole("5", "戊"), name="wrong.dat"
    )
    site.ok("ingest", site.file(first), wrong, site.file(last))
    with_it = site.export()
    site.ok("withdraw", "wrong.dat")
    without.ingest(first, last)
    assert "it was withdrawn" in site.ok("ingest", wrong).err
    assert (site.export(), site.status()["gaps"][0]["id"]) == (without.export(), "trc:1")
    site.ok("verify")
    site.ok("release", "2")
    assert site.export() == with_it


@pytest.mark.parametrize(("size", "deleted", "is_held"), [(1001, 201, True), (1005, 201, False), (1000, 900, False)])
def test_delivery_that_deletes_over_a_fifth_of_a_large_source_is_held(site, size, deleted, is_held):
    site.ingest(books(size), b"".join(marc(str(n), "245 00$a本") for n in range(300)))
    deletes = site.file(*(delete(str(30000000 + n)) for n in range(deleted)))
    run = site.run("ingest", deletes)
    assert (run.status, "would delete 201 of the 1,001 records of trc" in run.err) == (int(is_held), is_held)
    assert (site.status()["records"]["trc"], len(site.status()["held"])) == (
        (size, 1) if is_held else (size - deleted, 0)
    )
    site.ok("ingest", "--force", deletes)
    assert site.status()["index"]["documents"] == size - deleted + 300


def test_mostly_unreadable_delivery_is_held_until_read_rightly_or_forced(each_store):
    site = each_store
    path = site.file(whole("1", "ABC"), books(20))
    assert "20 of its 21 records are unreadable" in site.run("ingest", "--encoding", "utf-8", path).err
    assert site.export() == b""
    assert site.ok("ingest", "--json", path).json["applied"] == 21
    assert site.run("ingest", site.file(whole("2", "本"), "***x\r\n" * 10)).status == 1
    assert (site.run("release", "2").status, site.find("2", "isbn"), site.show("trc:2")["title"]) == (3, [], "本")


def test_snapshot_removes_what_the_set_lacks_but_nothing_newer_in_any_order(new_site):
    old = whole("1", "残る") + whole("2", "消える") + whole("3", "後で直る") + holding("1", "A")
    newer = whole("4", "新刊", date="20260301") + patch("3", 2, "340A 注", date="20260301")
    for order in permutations([old, newer, None]):
        site = new_site()
        site.ingest(marc("1", "245 00$a別の出所"))
        for step in order:
            cumulative = (
                site.file(whole("1", "残る"), name="set/a.dat"),
                site.file(whole("5", "本", date="20260201"), name="set/b.dat"),
            )
            site.ingest(step) if step else site.ok("ingest", "--snapshot", *cumulative)
        assert (site.status()["records"], site.show("trc:2")) == ({"jpmarc": 1, "trc": 4}, None)
        assert site.show("trc:1")["holdings"]
        site.ok("verify")


def test_snapshot_of_books_keeps_serials_and_can_be_withdrawn(each_store):
    site = each_store
    site.ingest(marc("1", "245 00$a図書"), marc("2", "245 00$a雑誌", type="as"))
    site.ok("ingest", "--snapshot", site.file(marc("3", "245 00$a累積")))
    assert (site.find("図書"), site.find("雑誌")) == ([], ["jpmarc:2"])
    assert "withdraw 4 first" in site.run("withdraw", "3").err
    site.ok("withdraw", "4")
    assert site.find("図書") == ["jpmarc:1"]


@pytest.mark.parametrize(
    "spoiled", [b"junk", as_bytes(whole("3", "本") + "***x\r\n")], ids=["refused file", "damaged record"]
)
def test_incomplete_set_is_not_taken_as_a_snapshot(site, spoiled):
    site.ingest(whole("1", "本"))
    assert "not taken" in site.run("ingest", "--snapshot", site.file(whole("2", "本")), site.file(spoiled)).err
    assert site.show("trc:1")


def test_snapshot_spares_holdings_and_forthcoming_records_and_ignores_a_date_in_the_future(site):
    site.ingest(whole("1", "本") + holding("1", "A", "005A 20260101") + whole("2", "近刊", rank="P"))
    cumulative = site.file(whole("1", "本"), whole("3", "誤った日付", date="29990101"), holding("3", "B"))
    assert "in the future" in site.run("ingest", "--snapshot", "--as-of", "2999-01-01", cumulative).err
    site.ok("ingest", "--snapshot", cumulative)
    site.ingest(whole("4", "新刊", date="20260301"))
    assert (site.status()["records"], len(site.show("trc:1")["holdings"])) == ({"trc": 4}, 1)
    assert "count only if the snapshot" in site.ok("ingest", site.file(whole("5", "古い本"))).err


def test_snapshot_is_not_released_without_its_files(site):
    site.ingest(whole("1", "本"))
    site.ok("ingest", "--snapshot", site.file(whole("1", "本"), whole("2", "本")))
    for delivery in "32":
        site.ok("withdraw", delivery)
    assert ("which is withdrawn" in site.run("release", "3").err, site.find("本")) == (True, ["trc:1"])


def test_linked_folder_is_part_of_the_set(site):
    site.file(whole("1", "本"), name="set/a.dat")
    (site.folder / "set/disc2").symlink_to(site.file(whole("2", "本"), name="elsewhere/b.dat").parent)
    (site.folder / "set/loop").symlink_to(site.folder / "set")
    assert site.ok("ingest", "--json", site.folder / "set").json["applied"] == 2


def test_retry_lets_a_held_delivery_in_once_it_is_readable(site):
    assert site.run("ingest", "--encoding", "utf-8", site.file(books(20))).status == 1
    site.ok("quarantine", "retry", "--encoding", "cp932")
    assert (site.search("本")["total"], site.status()["held"]) == (20, [])


def test_file_that_was_read_wrongly_can_be_read_again(site):
    path = site.file(whole("1", "本"))
    site.ok("ingest", "--encoding", "cp437", path)
    assert "run `mokuroku withdraw 1`" in site.ok("ingest", "--encoding", "cp932", path).err
    site.ok("withdraw", "1")
    site.ok("ingest", "--force", "--encoding", "cp932", path)
    assert site.find("本") == ["trc:1"]


def test_mistyped_home_cannot_empty_the_index(new_site):
    (site := new_site("elasticsearch")).ingest(whole("1", "本"))
    for command in ["verify", "--repair"], ["rebuild"], ["publish"]:
        assert "another store" in site.run(*command, "--home", site.folder / "typo").err
    assert "there is no store" in site.run("backup", site.folder / "copy", "--home", site.folder / "absent").err
    assert site.find("本") == ["trc:1"]


def test_one_lost_index_does_not_take_the_other_offline(new_site, monkeypatch):
    (site := new_site("elasticsearch")).ingest(whole("1", "本"))
    httpx.delete(f"{site.es_url}/{site.prefix}-authority-000001").raise_for_status()
    switch, counts = ElasticEngine.switch, []
    monkeypatch.setattr(
        ElasticEngine, "switch", lambda engine, n: (counts.append(engine.open(n).count("bib")), switch(engine, n))
    )
    site.ok("publish")
    assert (counts, site.find("本")) == ([1], ["trc:1"])


def test_backup_and_restore_with_sqlite(each_engine):
    site = each_engine
    site.ingest(whole("1", "前の本"))
    site.ok("backup", backup := site.folder / "backup.sqlite")
    then = site.export()
    site.ingest(whole("2", "後の本"))
    shutil.copy(backup, site.home / "store.sqlite")
    assert "or from this one before it was restored" in site.run("ingest", site.file(books(0))).err
    site.ok("rebuild")
    assert (site.export(), site.find("本")) == (then, ["trc:1"])
    site.ok("verify")
    assert "never overwrites" in site.run("backup", backup).err


def test_backup_and_restore_with_postgresql(new_site, cases):
    site, restored = new_site(store="postgresql"), new_site(store="postgresql")
    site.ok("ingest", cases / "trc")
    dump = site.folder / "store.dump"
    subprocess.run([postgresql_tool("pg_dump"), "-Fc", "-f", dump, site.env["MOKUROKU_DB_URL"]], check=True)
    subprocess.run([postgresql_tool("pg_restore"), "-d", restored.env["MOKUROKU_DB_URL"], dump], check=True)
    restored.ok("rebuild")
    assert restored.export() == site.export()
    restored.ingest(whole("9", "本"))
    restored.ok("verify")


def test_migrations_make_exactly_the_schema(each_store):
    with each_store.workspace() as workspace, workspace.store.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
    assert ScriptDirectory(ROOT / "plugins/mokuroku/store/migrations").get_current_head() == schema.REVISION


def test_store_of_a_later_release_is_refused(site):
    site.ok("status")
    with sqlite3.connect(site.home / "store.sqlite") as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "written by a later mokuroku" in site.run("status").err
