"""Tests that a retried record is judged with its file, and by the guards."""

import pytest

from tests.support.records import as_bytes, books, trc

SITES = [("embedded", "sqlite"), ("elasticsearch", "postgresql")]


@pytest.mark.parametrize("setup", SITES)
def test_duplicate_number_does_not_replace_the_good_copy(new_site, cases, setup):
    site = new_site(*setup)
    assert site.run("ingest", cases / "deliveries/number-twice.csv").status == 3
    assert site.run("quarantine", "retry", "--json").json == {"loaded": 0, "quarantined": 1}
    assert list(site.indexed().values()) == ["こころ"]


def test_row_without_a_number_is_one_more_copy(site):
    file = site.file("title,author\nこころ,\n雪国,\n細雪,\n", "こころ,\n".encode("cp932"), name="list.csv")
    assert site.run("ingest", file).status == 3
    site.ok("quarantine", "retry", "--encoding", "cp932")
    assert len(site.search("こころ")["hits"][0]["holdings"]) == 2


@pytest.mark.parametrize("setup", SITES)
def test_retried_deletes_are_held_with_their_file(new_site, setup):
    site, again = new_site(*setup), new_site()
    site.ok("ingest", "--no-publish", site.file(books(1001), name="20260105.dat"))
    deletes = [trc(f"{30000000 + n}", "251A あの本", kind="D") for n in range(300)]
    file = site.file(*map(as_bytes, deletes[:180]), *map(str.encode, deletes[180:]), name="20260112.dat")
    assert site.run("ingest", "--no-publish", "--encoding", "cp932", file).status == 3
    run = site.run("quarantine", "retry", "--encoding", "utf-8")
    assert (run.status, "300 of the 1,001" in run.err, site.status()["records"]) == (1, True, {"trc": 1001})
    again.run("replay", site.home / "archive")
    assert again.status()["records"] == {"trc": 1001}
    site.ok("release", "20260112.dat")
    assert site.status()["records"] == {"trc": 701}
