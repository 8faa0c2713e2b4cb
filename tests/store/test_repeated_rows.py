"""Tests that the unchanged rows of a list take almost no room, and still count as statements."""

import random
import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa

from mokuroku.pipeline.loading.summary import COUNTS
from mokuroku.store import histories, repeated_rows, schema
from mokuroku.store.contents import CONTENT
from tests.updates.test_copy_routines import load, shelves

HEADER = "登録番号,書名,配架場所,状態\n"
RIVER, STARS, VILLAGE = "1,川の本,一般,\n", "2,星の料理帖,一般,\n", "3,村の歴史,郷土,\n"


def locations(site):
    return {number: location for _, number, location in shelves(site)}


def used_bytes(site):
    with closing(sqlite3.connect(site.home / "store.sqlite")) as connection:
        pages, free, size = (
            connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("page_count", "freelist_count", "page_size")
        )
    return (pages - free) * size


def test_unchanged_rows_take_almost_no_room_wherever_they_stand(site):
    rows = [f"{number},本{number},一般,\n" for number in range(1, 2101)]
    load(site, "20260101.csv", HEADER + "".join(rows), "--no-publish")
    before = used_bytes(site)
    rows = ["9000,新しい本,一般,\n", "1,本1,書庫,\n", *rows[1:]]
    random.Random(1).shuffle(rows)
    summary = load(site, "20260102.csv", HEADER + "".join(rows), "--no-publish")
    assert (summary["read"], summary["applied"], summary["superseded"]) == (2101, 2, 2099)
    assert used_bytes(site) - before < 50_000  # A row in `changes` for each would take 260,000.


def test_unchanged_row_undoes_a_move_even_if_that_is_loaded_later(site):
    load(site, "20260101.csv", HEADER + RIVER + STARS)
    load(site, "20260103.csv", HEADER + STARS + RIVER + VILLAGE)
    load(site, "20260102.csv", "登録番号,配架場所\n1,書庫\n")
    assert locations(site) == {1: "一般", 2: "一般", 3: "郷土"}
    site.ok("withdraw", "2")
    assert locations(site) == {1: "書庫", 2: "一般"}


def test_snapshot_of_nothing_but_unchanged_rows_keeps_them(site):
    load(site, "20260101.csv", HEADER + RIVER + STARS + VILLAGE)
    load(site, "20260102.csv", HEADER + VILLAGE + RIVER, "--snapshot")
    assert locations(site) == {1: "一般", 3: "郷土"}


def test_unchanged_rows_outlast_the_list_that_they_repeat_being_read_again(each_store):
    site = each_store
    load(site, "20260101.csv", HEADER + RIVER + STARS)
    load(site, "20260102.csv", HEADER + STARS + RIVER)
    load(site, "20260103.csv", HEADER + VILLAGE + STARS + RIVER)
    site.ok("withdraw", "1")
    load(site, "20260101.csv", HEADER + RIVER + STARS, "--force", "--encoding", "utf-8")
    site.ok("withdraw", "1")
    site.ok("withdraw", "2")
    assert locations(site) == {1: "一般", 2: "一般", 3: "郷土"}


def random_commands(site, seed):
    """Yield commands that load much the same list on days in any order, and withdraw, release and read it again."""
    chance = random.Random(seed)
    rows = [RIVER, STARS, VILLAGE, ",番号のない本,一般,\n", ",番号のない本,一般,\n", "2,星の料理帖,一般,除籍\n"]
    paths = []
    for day in chance.sample(range(10, 29), 7):
        edition = chance.sample([*rows, f"4,海の本,棚{day % 2},\n"], chance.randint(4, 7))
        paths.append(site.file(HEADER + "".join(edition), name=f"202601{day}.csv"))
        yield "ingest", paths[-1], *chance.choice([(), (), ("--snapshot",)])
        number = chance.randint(1, len(paths))
        yield chance.choice(
            [
                ("withdraw", number),
                ("release", number),
                ("ingest", chance.choice(paths), "--force", "--encoding", "utf-8"),
            ]
        )


def transcript(site, seed):
    """Return what each command reports, and every change with its outcome and content after it."""
    results = []
    for command in random_commands(site, seed):
        run = site.run(*command, "--json")
        assert run.status in (0, 1), run.err
        summaries = run.json["deliveries"] if run.stdout else []
        with site.workspace() as workspace, workspace.store.read_transaction() as connection:
            ids = set(connection.scalars(sa.select(schema.changes.c.owner)))
            columns = *histories.CHANGE_COLUMNS, schema.changes.c.outcome, CONTENT
            changes = sorted(histories.select_changes(connection, ids, *columns))
        counts = [summary[name] for summary in summaries for name in (*COUNTS, "added", "changed", "removed")]
        results.append((run.status, counts, changes, site.ok("export").out))
    return results


@pytest.mark.parametrize(("seed", "store"), [(1, "sqlite"), (2, "sqlite"), (3, "postgresql")])
def test_results_are_those_of_storing_every_row(new_site, monkeypatch, seed, store):
    site, replayed = new_site(store=store), new_site()
    compact = transcript(site, seed)
    replayed.ok("replay", site.home / "archive")
    assert replayed.export() == site.export()
    monkeypatch.setattr(repeated_rows, "set_aside", lambda connection, rows: rows)
    assert compact == transcript(new_site(), seed)
