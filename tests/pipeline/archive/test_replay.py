"""Tests that the archive alone restores the catalogue."""

import json
import shutil
from contextlib import contextmanager
from datetime import datetime, timedelta
from unittest import mock

import pytest

from tests.support.records import books, delete, marc, whole
from tests.support.releases import FORMAT_0001, release


def journal(site):
    return [json.loads(line) for line in (site.home / "archive/journal.jsonl").read_text("utf-8").splitlines()]


def ledger(site):
    return sorted((row["name"], row["state"], row["issued"], row["counts"]) for row in site.status()["deliveries"])


def lose_the_store(site):
    for file in site.home.glob("store.sqlite*"):
        file.unlink()


def live_a_life(site, cases):
    site.ok("ingest", cases / "trc", cases / "operating/with-readme.zip")
    site.ok("ingest", "--issued", "2026-03-01", "--id-prefix", "own", site.file(marc("1", "245 00$a自館の本")))
    site.ok("ingest", "--format", "trc-u", site.file("***\r\n080A0001 7\r\n251A0001 旧型\r\n"))
    site.ok("ingest", site.file(delete("7"), name="wrong.dat"))
    site.ok("withdraw", "wrong.dat")
    site.run("ingest", site.file(whole("3", "保留の本"), "***x\r\n" * 10, name="held.dat"))
    mixed = site.file(whole("4", "本"), whole("5", "混ざった本。").encode(), "***broken\r\n")
    site.run("ingest", "--encoding", "cp932", mixed)
    site.run("quarantine", "retry", "--encoding", "utf-8")
    site.ok("quarantine", "discard", site.ok("quarantine", "--json").json["records"][-1]["id"])
    site.ok("ingest", site.file(marc("8", "245 00$a消える本", version="20250101000000.0")))
    site.ok("ingest", "--snapshot", site.file(marc("9", "245 00$a残る本")))


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_replay_makes_the_same_store_elsewhere(new_site, cases, store):
    site, other = new_site(), new_site(store=store)
    live_a_life(site, cases)
    assert (site.find("混ざった"), site.find("消える本"), site.find("旧型")) == (["trc:5"], [], ["trc:7"])
    other.ok("replay", site.home / "archive")
    assert (other.export(), other.indexed()) == (site.export(), site.indexed())
    assert (ledger(other), journal(other)) == (ledger(site), journal(site))
    assert other.status()["counts"] == site.status()["counts"]
    assert {row["action"] for row in journal(site)} == {"load", "withdraw", "hold", "mend", "snapshot"}
    assert all("@" in row["who"] and row["when"] for row in journal(site))
    for library in site, other:
        library.run("release", "held.dat")
        library.ok("release", "wrong.dat")
    assert other.export() == site.export()


def test_restored_backup_fails_the_check_until_it_is_replayed(site):
    site.deliver(d0101=whole("1", "取り消す本"))
    site.ok("backup", site.folder / "backup")
    site.deliver(d0102=whole("2", "後の本"))
    site.ok("withdraw", 1)
    lose_the_store(site)
    shutil.copy(site.folder / "backup", site.home / "store.sqlite")
    site.ok("rebuild", "--force")
    assert "mokuroku replay" in site.run("check").out
    site.ok("replay", site.home / "archive")
    assert (list(site.indexed()), site.run("check").status) == (["trc:2"], 0)


def test_replay_in_place_resumes_and_leaves_the_old_index_to_a_person(site):
    site.deliver(d0101=books(3), d0102=delete("30000001"))
    before = site.export()
    lose_the_store(site)
    with mock.patch("mokuroku.pipeline.loading.retries.repeat_actions", side_effect=[None, KeyboardInterrupt]):
        assert site.run("replay", site.home / "archive").status == 130
    assert "rebuild --force" in site.ok("replay", site.home / "archive").err
    assert (site.export(), len(journal(site))) == (before, 2)


def test_copy_that_is_lost_or_altered_is_named(new_site):
    site, other = new_site(), new_site()
    site.deliver(d0101=whole("1", "本"), d0102=whole("2", "本"), d0103=whole("3", "本"))
    lost, altered, _ = sorted(site.home.glob("archive/_loaded/*/*.gz"))
    shutil.move(lost, altered)
    run = other.run("replay", site.home / "archive")
    assert (run.status, "has no copy" in run.err, "has been altered" in run.err) == (1, True, True)
    assert (len(site.status()["not_archived"]), other.status()["records"], other.run("check").status) == (
        2,
        {"trc": 1},
        1,
    )


def test_line_cut_by_a_crash_is_written_again(site):
    site.deliver(d0101=whole("1", "本"), d0102=whole("2", "本"))
    whole_text = (path := site.home / "archive/journal.jsonl").read_bytes()
    path.write_bytes(whole_text[:-20])
    site.ok("check")
    assert path.read_bytes() == whole_text


def test_dry_run_archives_nothing(site):
    site.ok("ingest", "--dry-run", site.file(whole("1", "本")))
    assert not (site.home / "archive").exists()


def test_released_store_writes_its_journal_and_says_what_it_lacks(new_site, tmp_path):
    site, other, old = new_site(), new_site(), release(FORMAT_0001, tmp_path)
    site.configure('[sources.a]\nurl = "drop"\nsettle_seconds = 0')
    site.file(whole("1", "届いた本"), name="drop/20260101.dat")
    old(site, "fetch")
    old(site, "ingest", given := site.file(whole("2", "手で入れた本"), name="given.dat"))
    assert "lacks 1 of the files that were loaded (given.dat)" in site.ok("publish").err
    assert (site.status()["not_archived"], list(site.home.glob("locks/*"))) == (["given.dat"], [])
    site.ok("ingest", given)
    other.ok("replay", site.home / "archive")
    assert other.export() == site.export()


def test_second_cumulative_set_adds_little_and_outlives_the_first(each_store, corpus):
    site, records = each_store, (corpus / "japan-marc-233.mrc").read_bytes()

    def size():
        with site.workspace() as workspace, workspace.store.read_transaction() as connection:
            if workspace.store.is_sqlite:
                return connection.exec_driver_sql("SELECT page_count FROM pragma_page_count").scalar()
            return connection.exec_driver_sql("SELECT pg_total_relation_size('changes')").scalar()

    site.ok("ingest", first := site.file(records, name="20260101.mrc"))
    once, export = size(), site.export()
    site.ok(
        "ingest", site.file(records, marc("1", "245 00$a新刊"), name="20260701.mrc"), site.file(marc("1", status="d"))
    )
    assert size() < once * 1.25
    site.ok("withdraw", 1)
    assert site.export() == export
    site.run("ingest", "--force", "--format", "nacsis", first)  # which clears what the first had lent
    site.run("withdraw", 1)
    assert site.export() == export


@contextmanager
def clock_set_back(hours):
    """Act as on another machine, whose clock is slow."""
    with mock.patch("mokuroku.store.ledger.datetime", wraps=datetime) as clock:
        clock.now.side_effect = lambda zone: datetime.now(zone) - timedelta(hours=hours)
        yield


def test_decision_on_a_machine_with_a_slow_clock_is_journalled_and_stands(each_store, new_site):
    site, other = each_store, new_site()
    site.deliver(d0101=whole("1", "本"), d0102=whole("2", "取り消す本"))
    other.ok("replay", site.home / "archive")
    with clock_set_back(hours=1):
        site.ok("withdraw", 2)
    assert (journal(site)[-1]["action"], site.run("check").status) == ("withdraw", 0)
    for library in site, other:
        library.ok("replay", site.home / "archive")
        assert list(library.indexed()) == ["trc:1"]


def test_decision_in_a_restored_backup_outranks_those_that_the_backup_missed(site):
    site.deliver(d0101=whole("1", "本"))
    site.ok("backup", site.folder / "backup")
    for command in ["withdraw", "release"] * 2:
        site.ok(command, 1)
    lose_the_store(site)
    shutil.copy(site.folder / "backup", site.home / "store.sqlite")
    site.ok("rebuild", "--force")
    site.ok("withdraw", 1)
    site.ok("replay", site.home / "archive")
    assert (journal(site)[-1]["action"], site.indexed()) == ("withdraw", {})


def test_journal_without_change_counts_is_replayed_and_continued(new_site):
    site, other = new_site(), new_site()
    site.deliver(d0101=whole("1", "本"), d0102=whole("2", "取り消す本"))
    site.ok("withdraw", 2)
    lines = [json.dumps({key: row[key] for key in row.keys() - {"change_count"}}) + "\n" for row in journal(site)]
    (site.home / "archive/journal.jsonl").write_text("".join(lines))
    other.ok("replay", site.home / "archive")
    assert other.export() == site.export()
    with clock_set_back(hours=1):
        other.ok("release", 2)
    assert (journal(other)[-1]["action"], other.run("check").status) == ("release", 0)
