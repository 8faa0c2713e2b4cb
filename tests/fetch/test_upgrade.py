"""Tests that fetching goes on from where it was, in a store that commit 833f6d8 wrote."""

import pytest

from mokuroku.store import arrivals
from tests.fetch.test_harvest import book, resumes, stored
from tests.support.records import books, delete
from tests.support.releases import release
from tests.support.services import Repository, Search, diagnostic


@pytest.fixture(scope="module")
def old_release(tmp_path_factory):
    return release("833f6d8", tmp_path_factory.mktemp("release"))


def arrivals_of(site, source):
    with site.workspace() as workspace, workspace.store.read_transaction() as connection:
        return arrivals.of_source(connection, source)


def test_harvest_resumes_at_its_token(site, old_release):
    with Repository().running() as repository:
        for number in range(1, 6):
            repository.put(f"oai:x:{number}", "2020-01-01", book(number))
        site.configure(f'sources.union = {{ protocol = "oai-pmh", url = "{repository.url}" }}')
        repository.trouble = lambda parameters, _: resumes(parameters) and (404, {}, b"gone")
        old_release(site, "fetch", "--no-load", status=1)
        repository.trouble = lambda *_: None
        report = site.ok("fetch", "--json").json["fetched"][0]
    assert (len(repository.lists), len(report["new"]), stored(site)) == (1, 2, 5)


def test_look_up_asks_only_for_the_new_and_the_failed(site, old_release, tmp_path):
    missed, failed, left = "9784999999972", "9784999999989", "9784999999996"
    rows = [f"{number},{isbn}" for number, isbn in enumerate([missed, failed, left], 1)]
    copies = site.file("\n".join(["登録番号,ISBN", *rows, ""]).encode(), name="蔵書.csv")

    def answer(parameters, _):
        return 200, {}, diagnostic("illegal query syntax" if failed in parameters["query"] else "Record does not exist")

    with Search(tmp_path).running() as ndl:
        ndl.trouble = answer
        site.configure(
            f'sources.isbn = {{ preset = "ndl-isbn", url = "{ndl.url}", most_lookups = 2, pause_seconds = 0 }}'
        )
        old_release(site, "ingest", "--no-publish", copies)
        old_release(site, "fetch", "--no-load", status=1)
        assert ndl.isbns == [missed, failed]
        ndl.asked.clear()
        report = site.run("fetch", "--no-load", "--json").json["fetched"][0]
    assert (ndl.isbns, report["looked_up"]["resting"]) == ([left, failed], 1)


def test_files_keep_their_signatures_holds_and_errors(site, old_release):
    site.configure('sources.a = { url = "drop", settle_seconds = 0 }')
    site.file(books(1001), name="drop/20260101.dat")
    site.file("".join(delete(str(30000000 + n), date="20260201") for n in range(250)), name="drop/20260201.dat")
    site.file(b"\x00\x01 no known format", name="drop/20260301.dat")
    old_release(site, "fetch", status=1)
    site.file(books(1), name="drop/20260101.dat")
    old_release(site, "fetch", "--no-load")

    upgraded = arrivals_of(site, "a")
    assert [arrival.state for arrival in upgraded] == ["done", "held", "refused", "pending"]
    assert [bool(arrival.error) for arrival in upgraded] == [False, False, True, False]
    assert all(arrival.signature and not arrival.isbn_outcomes for arrival in upgraded)
    site.ok("withdraw", "20260201.dat")
    assert [arrival.state for arrival in arrivals_of(site, "a")] == ["done", "done", "refused", "pending"]
