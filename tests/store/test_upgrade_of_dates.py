"""Tests that the rules for doubtful dates reach the stores and archives of earlier releases."""

import pytest

from tests.pipeline.loading.test_doubtful_dates import future_dates, problems, replayed, send_numbered_files, shelves
from tests.support.records import holding, marc
from tests.support.releases import FORMAT_0001, FORMAT_0004, release


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_undated_files_of_format_0001_keep_their_order_of_loading(new_site, cases, tmp_path, store):
    site, folder = new_site(store=store), cases / "deliveries/undated-cumulative"
    paths = [
        site.file(marc("1", "245 00$a別の本"), name="20261001.mrc"),
        folder / "ruiseki.dat",
        site.file(holding("26000001", "102", "902A 一般"), name="z.dat"),
        site.file(holding("26000001", "102", "902A 児童"), name="a.dat"),
        folder / "20260401.dat",
    ]
    release(FORMAT_0001, tmp_path)(site, "ingest", "--no-publish", *paths)
    right = [("100", "書庫"), ("102", "児童")]
    assert (shelves(site), problems(site)) == (right, [])
    site.ok("ingest", *paths)  # which archives them
    assert shelves(replayed(site, new_site)) == right


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_store_and_archive_of_format_0004_are_judged_by_todays_rules(new_site, cases, tmp_path, store):
    site, restored = new_site(store=store), new_site()
    old = release(FORMAT_0004, tmp_path)
    send_numbered_files(site)
    old(site, "fetch")
    old(site, "ingest", cases / "deliveries/future-date", cases / "deliveries/undated-cumulative")
    restored.ok("replay", site.home / "archive")
    site.ok("publish")
    for library in site, restored:
        assert sorted(library.indexed().values()) == ["川の本", "本", "正しい題"]
        assert (shelves(library, "trc:1"), len(future_dates(library))) == ([("7", "書庫")], 2)
        assert [problem.split()[0] for problem in problems(library)] == ["ruiseki.dat"]
        assert library.status()["deliveries"][-1]["dated_by"] == "arrival"
