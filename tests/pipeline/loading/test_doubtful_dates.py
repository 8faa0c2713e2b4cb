"""Tests impossible dates, and undated files among dated ones."""

import os
from datetime import timedelta

import pytest

from mokuroku.pipeline.maintenance import undated_files
from mokuroku.store import findings
from mokuroku.updates.dating import today
from mokuroku.updates.findings import FindingKind
from tests.support.records import delete, holding, marc, patch, whole

FUTURE = "29620105"


@pytest.fixture(params=[("embedded", "sqlite"), ("elasticsearch", "postgresql")], ids=lambda setup: setup[1])
def each_setup(request, new_site):
    return new_site(*request.param)


def problems(site):
    with site.workspace() as workspace, workspace.store.read_transaction() as connection:
        return undated_files.find_problems(connection)


def future_dates(site):
    with site.workspace() as workspace, workspace.store.read_transaction() as connection:
        return [(found.id, found.detail) for found in findings.oldest(connection, FindingKind.FUTURE_DATE, None)]


def shelves(site, book_id="trc:26000001"):
    return [(copy["registration_number"], copy["location"]) for copy in site.show(book_id).get("holdings", [])]


def replayed(site, new_site):
    restored = new_site()
    restored.ok("replay", site.home / "archive")
    assert restored.export() == site.export()
    return restored


def test_record_with_a_future_date_is_corrected_and_deleted(each_setup, new_site, cases):
    site = each_setup
    assert "is dated 2062-01-05, after it arrived" in site.ok("ingest", cases / "deliveries/future-date").err
    assert list(site.indexed().values()) == ["正しい題"]
    detail = "the record in 20260105.mrc is dated 2062-01-05, after it arrived; it counts as of 2026-01-05"
    assert future_dates(site) == [("jpmarc:030000001", detail), ("jpmarc:030000002", detail)]
    assert future_dates(replayed(site, new_site)) == future_dates(site)
    site.ok("withdraw", "20260105.mrc")
    assert future_dates(site) == []


@pytest.mark.parametrize(
    "record",
    [
        lambda title, date: whole("1", title, date=date),
        lambda title, date: marc("1", f"245 00$a{title}", version=f"{date}120000.0"),
        lambda title, date: f"ID:BA00000001\nRNWDT:{date}\nTR:{title}\n",
    ],
    ids=["trc", "marc21", "nacsis"],
)
def test_future_date_counts_as_the_deliverys(site, record):
    site.deliver(d0201=record("誤", FUTURE), d0301=record("古", "20260115"))
    assert list(site.indexed().values()) == ["誤"]
    site.deliver(d0202=record("正", "20260201"))
    assert list(site.indexed().values()) == ["正"]


def test_copy_in_a_record_with_a_future_date_can_be_moved(site):
    def book(location, date):
        return whole("1", "本", "901A 100", f"902A {location}", date=date)

    site.deliver(d0105=book("一般", FUTURE), d0112=book("書庫", "20260112"))
    assert (shelves(site, "trc:1"), len(future_dates(site))) == ([("100", "書庫")], 1)


def test_two_days_ahead_is_possible_and_a_future_file_name_is_no_excuse(site):
    soon, late = (f"{today() + timedelta(days):%Y%m%d}" for days in (2, 4))
    site.ok("ingest", site.file(whole("1", "本", date=soon), whole("2", "本", date=late), name="20991231.dat"))
    assert [record_id for record_id, _ in future_dates(site)] == ["trc:2"]


@pytest.mark.parametrize("names", [("ruiseki.dat", "20260401.dat"), ("20260401.dat", "ruiseki.dat")])
def test_undated_cumulative_is_a_problem_until_it_is_dated(each_setup, cases, names):
    site, folder = each_setup, cases / "deliveries/undated-cumulative"
    for name in names:
        site.ok("ingest", folder / name)
    (problem,) = problems(site)
    assert "ruiseki.dat has no date, so it counts as of its arrival and overrides 20260401.dat." in problem
    site.ok("ingest", "--issued", "2026-01-05", folder / "ruiseki.dat")
    assert (problems(site), shelves(site)) == ([], [("100", "書庫")])


def test_undated_cumulative_that_is_released_stays_accepted_after_a_replay(site, new_site, cases):
    site.ok("ingest", cases / "deliveries/undated-cumulative")
    assert problems(replayed(site, new_site)) == problems(site) != []
    site.ok("release", "ruiseki.dat")
    assert (problems(site), len(shelves(site)), problems(replayed(site, new_site))) == ([], 2, [])


@pytest.mark.parametrize(
    ("dated", "undated", "is_problem"),
    [
        (whole("1", "甲"), whole("1", "乙"), True),
        (whole("1", "甲"), delete("1"), True),
        (marc("1", "245 00$a甲"), marc("1", "245 00$a乙", version=FUTURE), True),
        (whole("1", "甲"), whole("2", "乙"), False),
        (whole("1", "甲"), whole("1", "乙", level=2), False),
        (whole("1", "甲"), patch("1", 2, "251A 乙", date=""), False),
        (marc("1", "245 00$a甲"), marc("1", "245 00$a乙", version="20260102"), False),
        (delete("1", rank="P"), whole("1", "乙"), False),
        (delete("1"), whole("1", "乙", date="20260601"), False),
        ("登録番号,書名,配架場所\n1,本,一般\n", "登録番号,書名,配架場所\n1,本,書庫\n", False),
    ],
    ids=range(10),
)
def test_undated_file_is_a_problem_only_if_its_arrival_decides(site, dated, undated, is_problem):
    site.ok("ingest", "--no-publish", site.file(dated, name="20260301.dat"), site.file(undated))
    assert bool(problems(site)) == is_problem


def send_numbered_files(site):
    """Put last year's file 52, and then this year's file 1, in a source's folder."""
    site.configure('[sources.a]\nurl = "drop"\npattern = "TRC{number}.dat"\nsettle_seconds = 0')
    for name, location, sent in ("TRC52.dat", "一般", 1766700000), ("TRC01.dat", "書庫", 1767600000):
        path = site.file(whole("1", "本"), holding("1", "7", f"902A {location}"), name=f"drop/{name}")
        os.utime(path, (sent, sent))


def test_fetched_files_without_a_year_go_by_arrival_and_are_no_problem(site):
    site.ok("ingest", site.file(holding("1", "7", "902A 児童"), name="20250101.dat"))
    send_numbered_files(site)
    site.ok("fetch")
    assert (shelves(site, "trc:1"), problems(site)) == ([("7", "書庫")], [])


def test_lists_go_by_the_era_dates_in_their_names(each_setup, cases):
    each_setup.ok("ingest", cases / "deliveries/era-dates")
    (book_id,) = each_setup.indexed()
    assert shelves(each_setup, book_id) == [("1", "新館")]


def test_cumulative_that_repeats_a_book_does_not_revive_its_copy(each_setup, cases):
    each_setup.ok("ingest", cases / "deliveries/cumulative-repeats-a-copy")
    assert shelves(each_setup) == []
