"""`check` fails whenever the catalogue may be wrong, and passes once it is put right."""

import re
import shutil
from datetime import timedelta
from unittest import mock

import pytest

from mokuroku.errors import EngineError
from mokuroku.pipeline.maintenance import check
from mokuroku.store import ledger, schema
from mokuroku.store.database import now
from mokuroku.updates.dating import today
from tests.pipeline.loading.test_guards import zipped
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


def test_empty_store_that_a_mistyped_command_made(site):
    site.ok("status")
    assert "the store is empty" in says(site)


def test_store_that_is_only_come_upon_must_be_named(site, monkeypatch):
    site.env |= {"MOKUROKU_HOME": "", "MOKUROKU_CONFIG": ""}
    monkeypatch.chdir(site.home)
    site.ingest(whole("1", "本"))
    assert "there are no settings" in says(site)
    assert "no source is declared" in site.ok("check", "--home", "mokuroku-data").err
    site.ok("init", ".")
    assert says(site) == ""


def test_check_of_a_dag_fails_on_lag_that_it_cannot_publish(site):
    site.ingest(whole("1", "本"))
    site.ok("ingest", "--no-publish", site.file(whole("2", "本")))
    with site.workspace() as workspace:
        with mock.patch("mokuroku.pipeline.publishing.publish._write_changed", side_effect=EngineError("disk full")):
            (problem,) = check.find_problems(workspace, publishes=True)
        assert problem == (
            "the index is 1 records behind the store, and publishing fails: disk full. "
            "Mend that, and run `mokuroku publish`"
        )
        assert check.find_problems(workspace, publishes=True) == []
    assert len(site.indexed()) == 2


def test_file_in_force_that_the_archive_lacks(site):
    site.ok("ingest", *(files := [site.file(whole(number, "本")) for number in "123"]))
    shutil.rmtree(site.home / "archive/_loaded")
    assert "lacks 3 of the files in force, such as 1.dat" in says(site)
    site.ok("ingest", files[0])
    site.ok("withdraw", "2.dat")
    assert says(site).endswith("set most_unarchived = 1")
    site.configure("most_unarchived = 1")
    assert says(site) == ""


def test_delivery_held_through_ingest(site):
    site.run("ingest", site.file(whole("1", "本"), "***x\r\n" * 10, name="bad.dat"))
    assert "mokuroku release 1" in says(site)
    site.ok("withdraw", "bad.dat")
    assert says(site) == ""


@pytest.mark.parametrize("remedy", ["ingest", "withdraw"])
def test_delivery_left_half_read(site, remedy):
    site.ingest(whole("2", "本"))
    file = site.file(whole("1", "本"))
    with mock.patch("mokuroku.pipeline.loading.deliveries.admit", side_effect=KeyboardInterrupt):
        site.run("ingest", file)
    assert "was not read to its end" in says(site)
    site.ok(remedy, file if remedy == "ingest" else 2)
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
    for day, delivery in enumerate([whole("1", "本"), content, content, content, whole("2", "本")], 1):
        site.file(delivery, name=f"drop/2026010{day}.dat")
        site.ok("fetch")
        assert ("empty or repeated" in says(site)) == (day == 4)


@pytest.mark.parametrize(("name", "remedy"), [("20260105.dat", "withdraw"), ("today.dat", "release")])
def test_reissue_that_lacks_a_record_of_the_first(site, cases, name, remedy):
    site.configure(DROP)
    (site.folder / "drop").mkdir()
    for issue in "first", "second":
        shutil.copy(cases / f"operating/reissue-{issue}.dat", site.folder / "drop" / name)
        site.ok("fetch")
    assert "銀河鉄道の夜" in site.indexed().values()
    both = set(site.indexed())
    said = says(site)
    site.ok(remedy, 1)
    assert says(site) == ""
    site.ok("withdraw", 1)
    (only_in_first,) = both - set(site.indexed())
    assert (f"delivery 1 ({name})" in said, only_in_first in said) == (True, True)


@pytest.mark.parametrize("remedy", ["withdraw", "release"])
def test_reissue_that_was_ingested_and_lacks_a_record_of_the_first(site, remedy):
    site.configure("")
    site.ok("ingest", site.file(whole("1", "本"), whole("2", "誤送"), name="20260105.dat"))
    site.ok("ingest", site.file(whole("1", "再版"), name="20260105.dat"))
    assert "still counts for records that the reissue lacks: trc:2" in says(site)
    site.ok(remedy, 1)
    assert says(site) == ""


def test_running_number_that_comes_round_again_next_year_is_no_reissue(site):
    site.configure(DROP)
    site.file(whole("1", "去年の本"), name="drop/TRC01.dat")
    site.ok("fetch")
    site.file(whole("2", "今年の新しい本"), name="drop/TRC01.dat")
    site.ok("fetch")
    assert "was reissued" in says(site)
    with site.workspace() as workspace, workspace.store.write_transaction() as connection:
        ledger.update(connection, 1, received_at=now() - timedelta(days=364))
    assert says(site) == ""


@pytest.mark.parametrize(("name", "second"), [("20260105.dat", "3"), ("today.dat", "1")])
def test_ingested_namesake_with_other_records_or_no_date_is_no_reissue(site, name, second):
    site.configure("")
    site.ok("ingest", site.file(whole("1", "本"), whole("2", "本"), name=name))
    site.ok("ingest", site.file(whole(second, "別の本"), name=name))
    assert says(site) == ""


@pytest.mark.parametrize(
    ("members", "left"),
    [
        ({"a.dat": whole("1", "本")}, ["trc:2"]),
        ({"c.dat": whole("2", "再版")}, ["trc:1"]),
        ({"a.dat": whole("2", "再版"), "b.dat": whole("1", "再版")}, []),
        ({"a.dat": whole("1", "本"), "b.dat": whole("2", "再版")}, []),
        ({}, ["trc:2", "trc:1"]),
    ],
    ids=["one dropped", "renamed", "records moved", "one corrected", "empty"],
)
def test_zip_that_is_reissued_with_other_members(site, members, left):
    site.configure(DROP)
    (site.folder / "drop").mkdir()
    for contents in {"a.dat": whole("1", "本"), "b.dat": whole("2", "本")}, members:
        zipped(site, "drop/20260105.zip", contents)
        site.ok("fetch")
    said = says(site)
    assert re.findall(r"lacks: (.*?)\. ", said) == left
    for number in re.findall(r"mokuroku release (\d+)", said):
        site.ok("release", number)
    assert says(site) == ""


@pytest.mark.parametrize(
    ("schedule", "is_sound"), [("@daily", True), ("0 25 * * *", False), ("0 3 31 2 *", False), ("毎日", False)]
)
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


def test_undated_file_that_overrides_a_dated_one(site, cases):
    site.ok("ingest", cases / "deliveries/undated-cumulative")
    assert re.search("ruiseki.dat has no date.* overrides 20260401.dat", says(site))
    site.ok("release", "ruiseki.dat")
    assert says(site) == ""


def test_future_dates_are_listed_and_are_no_failure(site, cases):
    site.ok("ingest", cases / "deliveries/future-date")
    assert (len(site.status()["future_dates"]), says(site)) == (2, "")
    assert "Records dated in the future (2)" in site.ok("status").out


def test_document_that_is_left_out_of_this_index(site):
    site.ingest(whole("1", "本"))
    rows = [(site.prefix, "trc:2", "too long", False), ("another", "trc:3", "too long", False)]
    with site.workspace() as workspace, workspace.store.write_transaction() as connection:
        connection.execute(schema.rejections.insert().values(rows))
    assert "lacks 1 document that it could not take, such as trc:2 (too long)" in says(site)
    assert (site.status()["rejected"], "too long" in site.ok("status").out) == ({"trc:2": "too long"}, True)
