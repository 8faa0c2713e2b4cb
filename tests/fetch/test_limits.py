"""Tests that no server can stall a run for ever, or fill the disk."""

import gzip
import itertools
import time

import pytest

from tests.fetch.test_fetch import SERVERS, archived, dated, declare, fetched, serving
from tests.support import suppliers
from tests.support.records import books, whole


@pytest.mark.parametrize("kind", SERVERS)
def test_file_that_trickles_is_given_up_and_later_days_are_taken(site, kind):
    with serving(site, kind, "download_seconds = 1.5") as supplier:
        supplier.trickles = site.file(books(100), name=dated(1)).name
        site.file(whole("1", "翌日"), name=dated(0))
        run = site.run("fetch")
    assert (run.status, f"{supplier.trickles}: not finished after 1.5 seconds" in run.err) == (1, True)
    assert (len(archived(site)), site.find("翌日")) == (1, ["trc:1"])


@pytest.mark.parametrize("kind", SERVERS)
def test_listing_that_trickles_is_given_up(site, kind):
    with serving(site, kind, "download_seconds = 0.5") as supplier:
        supplier.trickles = "listing"
        assert "the listing: not finished after 0.5 seconds" in site.run("fetch").err


@pytest.mark.parametrize("kind", suppliers.KINDS)
def test_file_over_the_size_limit_is_not_taken(site, kind):
    with serving(site, kind, "most_megabytes = 1"):
        path = site.file(b"x" * 1_000_001, name=dated(0))
        assert f"{path.name}: larger than 1 MB" in site.run("fetch").err
    assert archived(site) == []


@pytest.mark.parametrize("kind", ["ftp", "sftp"])
def test_listing_over_the_size_limit_is_given_up(site, kind):
    with serving(site, kind, "most_megabytes = 1"):
        for number in range(4000):
            (site.folder / "supplier" / f"{number:0250}").touch()
        assert "the listing: larger than 1 MB" in site.run("fetch").err


def slowly():
    while True:
        time.sleep(0.02)
        yield b"x"


@pytest.mark.parametrize(
    ("headers", "body", "message"),
    [
        ({}, lambda: itertools.repeat(b"x" * 65536), "larger than 1 MB"),
        ({"Content-Encoding": "gzip"}, lambda: gzip.compress(b"x" * 2_000_000), "larger than 1 MB"),
        ({}, slowly, "not finished after 1 seconds"),
    ],
    ids=["endless", "compressed", "slow"],
)
def test_answer_of_unstated_length_is_held_to_the_limits(site, headers, body, message):
    with suppliers.web_script(lambda _: (200, headers, body())) as supplier:
        declare(site, supplier, "most_megabytes = 1", "download_seconds = 1", "look_back_days = 0")
        assert message in site.run("fetch").err
    assert archived(site) == []


def test_limit_of_zero_is_no_limit(site):
    with serving(site, "ftp", "most_megabytes = 0", "download_seconds = 0"):
        path = site.file(whole("1", "本"), name=dated(0))
        assert fetched(site)["new"] == [path.name]
