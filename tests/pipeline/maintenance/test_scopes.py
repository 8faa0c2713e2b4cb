"""A source's check fails for its own problems and the catalogue's, and some check reports all the others."""

import shutil
from datetime import timedelta

import pytest

from mokuroku.fetch.remote import Credentials
from mokuroku.pipeline import backfill
from mokuroku.pipeline.loading.deliveries import LoadOptions
from mokuroku.pipeline.maintenance.check import find_backfill_problems, find_problems
from mokuroku.store import schema
from mokuroku.store.database import now
from mokuroku.updates.dating import today
from mokuroku.updates.patterns import DateRange
from tests.support.records import patch, whole

SOURCES = """
[sources.a]
url = "a"
pattern = "{date}.dat"
settle_seconds = 0
[sources.b]
url = "b"
settle_seconds = 0
"""
RUN = "manual__2026-01-05T03:00:00+00:00"
HELD = whole("9", "本") + "***x\r\n" * 10
DAMAGED = "".join(whole(str(number), "本") for number in range(100, 130)) + "***x\r\n" * 21
WAITING = "".join(patch(str(number), 2, "340A 注") for number in range(100, 110))
OLD_DAY = today() - timedelta(1)


@pytest.fixture
def library(site):
    site.configure(SOURCES)
    site.file(whole("1", "本"), name=f"a/{today():%Y%m%d}.dat")
    site.file(whole("2", "本"), name="b/1.dat")
    site.ok("fetch")
    return site


def reporters(site, problem):
    """Return which checks report a problem. The others must report nothing at all."""
    with site.workspace() as workspace:
        found = {name: find_problems(workspace, [name], publishes=True) for name in "ab"}
        found |= {"backfill": find_backfill_problems(workspace, RUN), "all": find_problems(workspace)}
    assert all(problem in message for messages in found.values() for message in messages), found
    return {name for name, messages in found.items() if messages}


def run_backfill(site, path=None, *, loads=True, ends=True):
    options = LoadOptions(run=RUN)
    with site.workspace() as workspace:
        if path:
            batches = backfill.plan_path(workspace, path, options)
        else:
            batches = backfill.plan_source(
                workspace,
                "a",
                DateRange(OLD_DAY, OLD_DAY),
                is_snapshot=False,
                credentials_for=Credentials.from_environment,
                on_report=print,
            )
        for batch in batches if loads else []:
            backfill.load_batch(workspace, batch, options, print)
        if ends:
            backfill.end(workspace, RUN)


@pytest.mark.parametrize(
    ("content", "problem"),
    [(HELD, "is held"), (DAMAGED, "quarantined"), (WAITING, "no record to apply to")],
    ids=["held", "quarantined", "waiting"],
)
@pytest.mark.parametrize(
    ("way", "expected"),
    [
        ("fetch", {"a", "all"}),
        ("ingest", {"all"}),
        ("backfill of a path", {"backfill", "all"}),
        ("backfill of the source", {"backfill", "all"}),
    ],
)
def test_bad_delivery_fails_the_run_that_loaded_it(library, content, problem, way, expected):
    file = library.file(content, name=f"a/{OLD_DAY:%Y%m%d}.dat")
    if way == "fetch":
        library.run("fetch")
    elif way == "ingest":
        library.run("ingest", file)
    else:
        run_backfill(library, file if way == "backfill of a path" else None)
    assert reporters(library, problem) == expected


def test_files_that_a_backfill_has_yet_to_load(library):
    run_backfill(library, library.file(whole("3", "本")), loads=False)
    assert reporters(library, "was not read to its end") == {"backfill", "all"}


def test_files_that_a_backfill_has_only_fetched(library):
    library.file(whole("3", "本"), name=f"a/{OLD_DAY:%Y%m%d}.dat")
    run_backfill(library, loads=False, ends=False)
    assert reporters(library, "fetched but not loaded") == {"all"}


def test_lag_that_a_backfill_has_deferred(library):
    run_backfill(library, library.file(whole("3", "本")), ends=False)
    library.ok("ingest", "--no-publish", library.file(whole("4", "本")))
    index = library.status()["index"]
    assert (index["lag"], index["deferred"]) == (2, 1)
    assert reporters(library, "lacks 1 record that a backfill has loaded") == {"all"}
    assert set(library.indexed()) == {"trc:1", "trc:2", "trc:4"}
    with library.workspace() as workspace:
        backfill.end(workspace, RUN)
    assert "1 records behind" in library.run("check", "a").out


def test_undated_file_of_a_backfill(library, cases):
    run_backfill(library, cases / "deliveries/undated-cumulative")
    assert reporters(library, "has no date") == {"backfill", "all"}


@pytest.mark.parametrize(("command", "expected"), [("ingest", {"all"}), ("fetch", {"b", "all"})])
def test_refused_file(library, command, expected):
    file = library.file(b"junk", name="b/2.dat")
    library.run(*([command, file] if command == "ingest" else [command]))
    assert reporters(library, "mokuroku withdraw 2.dat") == expected


@pytest.mark.parametrize(("command", "expected"), [("ingest", {"all"}), ("fetch", {"b", "all"})])
def test_gap_belongs_to_whoever_sent_the_patch(library, command, expected):
    file = library.file(patch("1", 3, "340A 注"), name="b/2.dat")
    library.ok(*([command, file] if command == "ingest" else [command]))
    with library.workspace() as workspace, workspace.store.write_transaction() as connection:
        connection.execute(schema.findings.update().values(since=now() - timedelta(days=8)))
    assert reporters(library, "trc:1 has been missing level 2") == expected


def test_schedule_of_another_source(library):
    library.configure(SOURCES + 'schedule = "毎日"')
    assert reporters(library, "cannot be parsed") == {"b", "all"}


def test_fault_of_the_whole_catalogue_fails_every_source(library):
    shutil.rmtree(library.home / "archive/_loaded")
    assert reporters(library, "the archive lacks") == {"a", "b", "all"}
