"""Tests the quarantine, dry runs, holds and withdrawal."""

import pytest

from tests.support.records import books, delete, holding, marc, patch, whole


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
    dry_run = site.ok("ingest", "--dry-run", "--json", *files).json["deliveries"]
    assert [row["examples"] for row in dry_run] == [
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
