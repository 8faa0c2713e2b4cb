"""Tests that `check` fails when a file was refused, or a large part of it has had no effect."""

import pytest

from mokuroku import Catalogue
from mokuroku.pipeline import backfill
from mokuroku.pipeline.loading.deliveries import LoadOptions
from tests.pipeline.loading.test_guards import zipped
from tests.pipeline.maintenance.test_check import DROP, says
from tests.support.records import books, patch, whole

DAMAGE = "***x\r\n"
JUNK = "<html>メンテナンス中</html>"


@pytest.fixture(params=[("embedded", "sqlite"), ("elasticsearch", "postgresql")], ids="-".join)
def library(request, new_site):
    site = new_site(*request.param)
    site.ingest(whole("1", "本"))
    return site


def patches(count):
    return "".join(patch(str(30000000 + number), 2, "251A 改題") for number in range(count))


@pytest.mark.parametrize("remedy", ["release", "withdraw", "discard", "reissue"])
def test_third_of_a_file_is_quarantined(library, remedy):
    library.run("ingest", library.file(books(6), DAMAGE * 3, name="20260105.dat"))
    assert "3 of the 9 records of delivery 2 (20260105.dat) are quarantined" in says(library)
    if remedy == "discard":
        library.ok("quarantine", "discard", 1, 2, 3)
    elif remedy == "reissue":
        library.ok("ingest", library.file(books(9), name="20260105.dat"))
    else:
        library.ok(remedy, 2)
    assert says(library) == ""


@pytest.mark.parametrize(("good", "bad"), [(2, 2), (40, 4)])
def test_few_quarantined_records_pass(site, good, bad):
    site.run("ingest", site.file(books(good), DAMAGE * bad))
    assert says(site) == ""


@pytest.mark.parametrize("remedy", ["ingest", "withdraw"])
def test_refused_file(library, remedy):
    for _ in range(2):
        library.run("ingest", library.file(JUNK, name="新着 1.dat"))
    assert says(library).count("`mokuroku withdraw '新着 1.dat'`") == len(library.status()["refused"]) == 1
    library.ok("ingest", library.file(name="新着 1.dat"))
    assert says(library) != ""
    library.ok(remedy, library.file(books(1), name="新着 1.dat") if remedy == "ingest" else "新着 1.dat")
    assert says(library) == ""


def test_refusal_in_python_or_in_a_backfill(site):
    site.ingest(whole("1", "本"))
    assert Catalogue(site.home, index=site.prefix).ingest(site.file(JUNK, name="python.dat")).errors
    folder = site.file(JUNK, name="set/backfill.dat").parent
    with site.workspace() as workspace:
        (batch,) = backfill.plan_path(workspace, folder, LoadOptions())
        backfill.load_batch(workspace, batch, LoadOptions(), lambda summary: None)
    assert [error.partition(":")[0] for error in site.status()["refused"]] == ["python.dat", "backfill.dat"]


def test_dry_run_mistyped_path_and_readme_leave_no_mark(library):
    library.run("ingest", "--dry-run", library.file(JUNK))
    library.run("ingest", library.folder / "mistyped.dat")
    library.ok("ingest", library.file("はじめにお読みください", name="set/readme.txt").parent)
    assert says(library) == ""


def test_namesake_in_the_next_folder_does_not_clear_a_refusal(site):
    site.file(JUNK, name="set/a/new.dat")
    site.file(books(1), name="set/b/new.dat")
    for _ in range(2):
        site.run("ingest", site.folder / "set")
        assert "mokuroku withdraw new.dat" in says(site)


def test_dismissing_a_refused_zip_leaves_an_earlier_zip_of_its_name(site):
    path = zipped(site, "daily.zip", {"20260105.dat": whole("1", "本")})
    site.ok("ingest", path)
    path.write_bytes(path.read_bytes()[:40])
    assert site.run("ingest", path).status == 1
    site.ok("withdraw", "daily.zip")
    assert (site.find("本"), site.status()["refused"]) == (["trc:1"], [])


def test_dismissing_a_refused_member_leaves_the_rest_of_its_zip(site):
    site.run("ingest", zipped(site, "day.zip", {"good.dat": whole("1", "本"), "bad.dat": JUNK}))
    assert "mokuroku withdraw day.zip/bad.dat" in says(site)
    site.ok("withdraw", "day.zip/bad.dat")
    assert (says(site), site.indexed()) == ("", {"trc:1": "本"})


def test_patches_wait_until_their_records_come_and_again_when_those_are_withdrawn(library):
    library.configure(DROP)
    library.file(books(50, start=100), patches(11), name="drop/20260102.dat")
    library.ok("fetch")
    library.ingest(books(1))
    assert "10 of the 11 patches of delivery 2 (20260102.dat) have no record" in says(library)
    library.deliver(d0101=books(11))
    assert says(library) == ""
    library.ok("withdraw", "20260101.dat")
    assert "mokuroku release 2" in says(library)
    library.ok("release", 2)
    assert says(library) == ""


def test_some_waiting_patches_pass(site):
    site.deliver(d0101=books(10), d0102=patches(20))
    assert (site.status()["counts"]["waiting"], says(site)) == (10, "")
