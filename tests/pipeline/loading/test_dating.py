"""Tests how a delivery is dated, and what follows from its date."""

import os
from datetime import UTC, date, datetime
from itertools import permutations

import pytest

import mokuroku
from mokuroku.pipeline.loading.deliveries import LoadOptions, load_paths, reserve
from mokuroku.updates.dating import date_delivery
from tests.pipeline.loading.test_bad_input import zipped
from tests.support.records import as_bytes, holding, patch, whole

ARRIVED = datetime(2026, 6, 30, 15, 30, tzinfo=UTC)


def shelved(place):
    return whole("1", "本") + holding("1", "A", f"902A {place}")


def place(site):
    return site.show("trc:1")["holdings"][0]["call_number"]


@pytest.mark.parametrize(
    ("file", "member", "pattern", "issued"),
    [
        ("20260105.dat", "", "", "2026-01-05"),
        ("TRC_2026-01-05_b.dat.gz", "", "", "2026-01-05"),
        ("新刊２０２６年１月５日.txt", "", "", "2026-01-05"),
        ("ml20260105093000.dat", "", "", "2026-01-05"),
        ("20260101-20260107.mrc", "", "", "2026-01-07"),
        ("20260105.zip", "a.dat", "", "2026-01-05"),
        ("20260131.zip", "20260105/a.dat", "", "2026-01-05"),
        ("a20260301bcd-20260105.dat", "", "", "2026-01-05"),
        ("d260105.dat", "", "d{date:%y%m%d}.*", "2026-01-05"),
        ("01022026_x.dat", "", "{date:%d%m%Y}_*.dat", "2026-02-01"),
        ("2026_0105.dat", "", "{year}_{date:%m%d}.dat", "2026-01-05"),
        ("w202602.zip", "", "w{year}{week}.zip", "2026-01-05"),
        ("t2026-7.dat", "", "t{year}-{number}.dat", "2026 no. 00007"),
        ("jmo202643.zip", "jmo202643.dat", "", "2026 no. 00043"),
        ("蔵書R7.4.1.csv", "", "", "2025-04-01"),
        ("list令和７年４月１日現在.xlsx", "", "", "2025-04-01"),
        ("㋿元年5月1日.csv", "", "", "2019-05-01"),
        ("zosho_h31_4_1.csv", "", "", "2019-04-01"),
        ("R070401蔵書.csv", "", "", "2025-04-01"),
        ("H31.4.1-R2.3.31.csv", "", "", "2020-03-31"),
        ("TRC01_20260105.dat", "", "TRC{number}_*.dat", "2026-01-05"),
    ],
)
def test_date_in_a_name(file, member, pattern, issued):
    assert date_delivery(file, member, ARRIVED, pattern=pattern)[:2] == (issued, "name")


@pytest.mark.parametrize("name", ["26000001.dat", "20261301.dat", "9784202601051.mrc", "2026.dat", "260105.dat"])
def test_name_without_a_date_is_dated_by_its_arrival_in_japan(name):
    assert date_delivery(name, "", ARRIVED)[:2] == ("2026-07-01", "arrival")


@pytest.mark.parametrize("name", ["TRC52.dat", "ver1.2.3.csv", "S1-2-3.dat", "R7.2.30.csv", "R7.4.csv", "R991231.dat"])
def test_running_number_without_a_year_or_a_code_like_an_era_is_no_date(name):
    assert date_delivery(name, "", ARRIVED, pattern="TRC{number}.dat")[:2] == ("2026-07-01", "arrival")


def test_turns():
    names = [
        "jmo202599.zip",
        "20260101.dat",
        "jmo20269.zip",
        "jmo202610.zip",
        "20260701.dat",
        "20260701-2.dat",
        "20260701-10.dat",
        "a",
        "jmo202643.zip",
    ]
    assert sorted(set(names), key=lambda name: date_delivery(name, "", ARRIVED).order_key) == names


def test_summary_says_how_each_was_dated(site):
    site.ok("ingest", "--issued", "2026-02-01", site.file(shelved("甲"), name="20260301.dat"))
    out = site.ok("ingest", site.file(shelved("乙"), name="20260105.dat"), site.file(whole("2", "本"))).out
    assert ("2026-01-05 by name" in out, "by arrival" in out, place(site)) == (True, True, "甲")
    assert [row["dated_by"] for row in site.status()["deliveries"]] == ["arrival", "name", "issued"]


def test_undated_files_count_as_given_and_a_folder_in_natural_order(each_store):
    site = each_store
    site.ok("ingest", site.file(shelved("甲"), name="z.dat"), site.file(shelved("乙"), name="a.dat"))
    assert place(site) == "乙"
    for number in 10, 9, 2:
        site.file(shelved(number), name=f"folder/day{number}.dat")
    site.ok("ingest", site.folder / "folder")
    assert place(site) == "10"
    site.ok("ingest", site.file(zipped({f"{n}.dat": as_bytes(shelved(f"z{n}")) for n in (10, 9)})))
    assert place(site) == "z10"


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_undated_file_that_overrides_a_dated_one_is_warned_of_and_can_be_dated(site, order):
    files = [site.file(shelved("古"), name="old.dat"), site.file(shelved("新"), name="20260301.dat")]
    assert (
        "old.dat has no date, so it counts as of its arrival and overrides 20260301.dat"
        in site.ok("ingest", *(files[at] for at in order)).err
    )
    assert place(site) == "古"
    assert site.ok("ingest", "--issued", "2026-01-05", files[0]).err == ""
    assert (site.search("本")["hits"][0]["holdings"][0]["call_number"], site.status()["counts"]["deliveries"]) == (
        "新",
        2,
    )


def test_undated_file_that_its_levels_put_in_order_is_not_warned_of(site):
    assert (
        site.ok("ingest", site.file(whole("1", "一"), name="20260105.dat"), site.file(whole("1", "二", level=2))).err
        == ""
    )


def test_same_content_is_new_under_another_date_and_a_repeat_under_the_same_or_none(each_store):
    site = each_store
    site.deliver(d0305=shelved("書庫"), d0115=shelved("Ｋ"))
    again = [site.file(shelved("書庫"), name=name) for name in ("20260105.dat", "20260305b.dat", "copy.dat")]
    states = [row["state"] for row in site.ok("ingest", "--json", *again).json["deliveries"]]
    assert (states, place(site)) == (["loaded", "already_loaded", "already_loaded"], "書庫")
    assert "still in force as delivery 3" in site.ok("withdraw", "20260305.dat").err
    assert "it was withdrawn" in site.deliver(d0401=shelved("書庫")).err
    assert place(site) == "Ｋ"


def test_files_of_one_date_go_by_name_and_a_repeat_among_them_changes_nothing(new_site):
    for order in permutations({"": "甲", "-2": "乙", "-10": "甲"}.items()):
        site = new_site()
        site.ok("ingest", *(site.file(shelved(text), name=f"20260105{suffix}.dat") for suffix, text in order))
        assert place(site) == "乙"


def test_date_in_the_future_is_warned_of(site):
    assert "is in the future" in site.ok("ingest", site.file(whole("1", "本"), name="20991231.dat")).err


def test_fetched_files_go_by_pattern_then_by_the_suppliers_time_and_a_reissue_follows(site):
    def fetched(**files):
        for name, (text, sent) in files.items():
            os.utime(site.file(shelved(text), name=f"drop/{name}"), (sent := sent.timestamp(), sent))
        site.ok("fetch")
        return place(site)

    def day(number):
        return datetime(2026, 3, number, tzinfo=UTC)

    site.configure('[sources.a]\nurl = "drop"\npattern = "d{date:%y%m%d}"\nsettle_seconds = 0')
    assert fetched(d260115=("乙", day(1)), d260105=("甲", day(2))) == "乙"
    assert fetched(d260115=("丙", datetime(2020, 1, 1, tzinfo=UTC))) == "丙"
    site.configure('[sources.a]\nurl = "drop"\nsettle_seconds = 0')
    assert fetched(a=("戊", day(9)), b=("丁", day(8))) == "戊"
    assert fetched(c=("己", day(7))) == "戊"


def test_reserved_files_keep_their_order_however_they_are_shared_out(new_site):
    for order in permutations(range(3)):
        site = new_site()
        paths = [site.file(shelved(text)) for text in "甲乙甲"]
        with site.workspace() as workspace:
            reserve(workspace, [*paths, site.file(b"junk"), site.file(b"")], LoadOptions())
            list(load_paths(workspace, [paths[index] for index in order], LoadOptions()))
        assert (place(site), [row["state"] for row in site.status()["deliveries"]]) == ("乙", ["loaded"] * 2)


def test_python_interface_gives_the_date(site):
    with mokuroku.Catalogue(site.home, config=site.env["MOKUROKU_CONFIG"]) as catalogue:
        catalogue.ingest(site.file(shelved("新")), issued=date(2026, 3, 1))
        (summary,) = catalogue.ingest(site.file(shelved("古")), issued="2026-01-05").deliveries
        with pytest.raises(mokuroku.MokurokuError, match="cannot ingest"):
            catalogue.ingest(site.file(shelved("誤")), issued="yesterday")
    assert (summary.issued, summary.dated_by, place(site)) == ("2026-01-05", "issued", "新")


def test_reissued_zip_keeps_the_order_of_its_members(site):
    moved = as_bytes(patch("1", None, "902A 書庫", date="", type="ML", registration="A"))
    for first in "甲", "乙":
        site.ok("ingest", site.file(zipped({"a.dat": as_bytes(shelved(first)), "b.dat": moved}), name="20260105.zip"))
    assert place(site) == "書庫"


def test_date_given_for_a_file_that_is_in_force_under_a_later_one_says_so(site):
    site.ok("ingest", path := site.file(shelved("甲"), name="20620105.dat"))
    assert (
        "also in force as of 2062-01-05; if that date is wrong, run `mokuroku withdraw 1`"
        in site.ok("ingest", "--issued", "2026-01-05", path).err
    )
