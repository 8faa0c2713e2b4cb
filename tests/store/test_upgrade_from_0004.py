"""Stores and journals of format 0004 recorded holds and kept reissues only in a note. Both survive the upgrade."""

import json

import pytest

from tests.support.records import books, delete, whole
from tests.support.releases import release

STATES = [
    ("books.dat", "loaded", None, False),
    ("deletes.dat", "held", "mass_delete", False),
    ("broken.dat", "held", "unreadable", False),
    ("20260105.dat", "loaded", None, True),
    ("20260105.dat", "loaded", None, False),
]


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return release("833f6d8", tmp_path_factory.mktemp("release"))


def states(site):
    deliveries = reversed(site.status()["deliveries"])
    return [(row["name"], row["state"], row["hold_reason"], row["kept"]) for row in deliveries]


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_holds_and_kept_reissues_survive_an_upgrade_and_a_replay(new_site, old, store):
    site, replayed = new_site(store=store), new_site()
    files = [
        site.file(books(1001), name="books.dat"),
        site.file(*(delete(str(30000000 + number)) for number in range(300)), name="deletes.dat"),
        site.file(whole("3", "保留の本"), "***x\r\n" * 10, name="broken.dat"),
        site.file(whole("1", "本"), whole("2", "残す本"), name="first/20260105.dat"),
        site.file(whole("1", "本"), name="second/20260105.dat"),
    ]
    old(site, "ingest", "--no-publish", *files, status=1)
    old(site, "release", "4")
    before = json.loads(old(site, "status", "--json"))["deliveries"]
    journal = site.home / "archive/journal.jsonl"
    old_lines = journal.read_bytes()

    assert states(site) == STATES
    assert all(was.items() <= now.items() for was, now in zip(before, site.status()["deliveries"], strict=True))
    assert "held, because it would delete" in site.run("ingest", "--no-publish", files[1]).err
    assert journal.read_bytes() == old_lines

    replayed.run("replay", journal.parent)
    assert states(replayed) == STATES
    assert (replayed.home / "archive/journal.jsonl").read_bytes() == old_lines
