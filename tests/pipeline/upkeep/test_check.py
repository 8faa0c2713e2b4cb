"""`check` fails whenever the catalogue may be wrong, and passes once it is put right."""

import shutil
from datetime import timedelta
from unittest import mock

import pytest

from mokuroku.fetch.patterns import today
from tests.support.records import whole

DROP = '[sources.a]\nurl = "drop"\nsettle_seconds = 0\n'


def says(site):
    run = site.run("check", "--json")
    assert run.status == bool(run.json["problems"])
    return "\n".join(run.json["problems"])


def test_index_that_is_behind_or_gone(each_engine):
    (site := each_engine).ingest(whole("1", "本"))
    assert says(site) == ""
    site.ok("ingest", "--no-publish", site.file(whole("2", "本")))
    assert "1 records behind" in says(site)
    site.remove_indices()
    assert "there is no index" in says(site)
    site.ok("publish")
    assert says(site) == ""


def test_no_store_is_a_failure_and_none_is_made(each_store):
    site = each_store
    for command in ["check"], ["verify"], ["backup", site.folder / "copy"], ["check"]:
        run = site.run(*command)
        assert (run.status, "there is no store" in run.out + run.err) == (1, True)
    assert list(site.home.iterdir()) == []


def test_store_whose_settings_are_not_found(site):
    site.configure(DROP)
    site.file(whole("1", "本"), name="drop/1.dat")
    site.ok("fetch")
    site.configure("")
    assert "no settings declare a source" in says(site)


def test_delivery_held_through_ingest(site):
    site.run("ingest", site.file(whole("1", "本"), "***x\r\n" * 10, name="bad.dat"))
    assert "mokuroku release 1" in says(site)
    site.ok("withdraw", "bad.dat")
    assert says(site) == ""


@pytest.mark.parametrize("remedy", ["ingest", "withdraw"])
def test_delivery_left_half_read(site, remedy):
    file = site.file(whole("1", "本"))
    with mock.patch("mokuroku.pipeline.loading.deliveries.admit", side_effect=KeyboardInterrupt):
        site.run("ingest", file)
    assert "was not read to its end" in says(site)
    site.ok(remedy, file if remedy == "ingest" else 1)
    assert says(site) == ""


def test_fetch_that_failed_or_loaded_nothing(site):
    site.configure(DROP)
    assert (site.run("fetch").status, "the last fetch failed" in says(site)) == (1, True)
    site.file(whole("1", "本"), name="drop/1.dat")
    site.ok("fetch", "--no-load")
    assert says(site) == "1.dat from a: fetched but not loaded; run `mokuroku fetch a`"
    site.ok("fetch")
    assert says(site) == ""


@pytest.mark.parametrize("content", ["", whole("1", "本")])
def test_supplier_that_sends_only_empty_or_repeated_files(site, content):
    site.configure(DROP + "silent_days = 3")
    for day, each in enumerate([whole("1", "本"), content, content, content, whole("2", "本")], 1):
        site.file(each, name=f"drop/2026010{day}.dat")
        site.ok("fetch")
        assert ("empty or repeated" in says(site)) == (day == 4)


@pytest.mark.parametrize(("name", "remedy"), [("20260105.dat", "withdraw"), ("today.dat", "release")])
def test_reissue_that_lacks_a_record_of_the_first(site, cases, name, remedy):
    site.configure(DROP)
    (site.folder / "drop").mkdir()
    for each in "first", "second":
        shutil.copy(cases / f"operating/reissue-{each}.dat", site.folder / "drop" / name)
        site.ok("fetch")
    assert "銀河鉄道の夜" in site.indexed().values()
    both = set(site.indexed())
    said = says(site)
    site.ok(remedy, 1)
    assert says(site) == ""
    site.ok("withdraw", 1)
    (only_in_first,) = both - set(site.indexed())
    assert (f"delivery 1 ({name})" in said, only_in_first in said) == (True, True)


@pytest.mark.parametrize(("schedule", "is_sound"), [("@daily", True), ("0 25 * * *", False), ("毎日", False)])
def test_schedule_that_cannot_be_parsed(site, schedule, is_sound):
    site.ingest(whole("1", "本"))
    site.configure(DROP + f'schedule = "{schedule}"')
    assert ("cannot be parsed" not in says(site)) == is_sound


def test_missing_days_are_named_and_can_be_a_failure(site):
    site.configure(dated := DROP + 'pattern = "{date}.dat"\n')
    days = [today() - timedelta(back) for back in (5, 4, 3, 2, 1)]
    for day in days[0], days[1], days[4]:
        site.file(whole(str(day.day), "本"), name=f"drop/{day:%Y%m%d}.dat")
    site.ok("fetch")
    assert (site.status()["missing_days"], says(site)) == ({"a": [str(days[2]), str(days[3])]}, "")
    site.configure(dated + "most_missing_days = 1")
    assert f"no file for {days[2]}, {days[3]}" in says(site)
