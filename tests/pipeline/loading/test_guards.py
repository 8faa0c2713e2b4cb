"""Tests that a held delivery stays held, and that a zip is held, released and withdrawn as a whole."""

import zipfile
from unittest import mock

import pytest

from mokuroku.pipeline.loading import admission, deliveries
from tests.support.records import as_bytes, books, delete, whole

DROP = '[sources.a]\nurl = "drop"\nsettle_seconds = 0'


def deletes(count, start=0):
    return "".join(delete(str(30000000 + n), date="20260201") for n in range(start, start + count))


def zipped(site, name, members):
    with zipfile.ZipFile(path := site.folder / name, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, as_bytes(content))
    return path


def count(site):
    return site.status()["records"].get("trc", 0)


def test_zip_that_deletes_too_much_in_small_members_is_held_whole(each_store):
    (site := each_store).ingest(books(1100))
    run = site.run("ingest", "--json", zipped(site, "d.zip", {f"{n}.dat": deletes(100, n * 100) for n in range(5)}))
    assert (run.status, {row["state"] for row in run.json["deliveries"]}, count(site)) == (1, {"held"}, 1100)
    assert "mokuroku release d.zip" in run.err
    (problem,) = site.run("check", "--json").json["problems"]
    assert problem.endswith("`mokuroku release d.zip`; if not, `mokuroku withdraw d.zip`")
    site.ok("release", "d.zip")
    assert count(site) == 600
    site.ok("withdraw", "d.zip")
    assert (count(site), site.run("check").status) == (1100, 0)


def test_removals_are_counted_over_the_run(site):
    site.ingest(books(1100))
    for n in range(5):
        site.file(deletes(100, n * 100), name=f"run/{n}.dat")
    run = site.run("ingest", "--json", site.folder / "run")
    assert [row["state"] for row in run.json["deliveries"]] == ["loaded"] * 2 + ["held"] * 3
    assert (site.run("ingest", site.folder / "run").status, count(site)) == (1, 900)


def test_removals_are_counted_over_all_the_sources_of_a_fetch(site):
    site.configure(f'{DROP}\n[sources.b]\nurl = "other"\nsettle_seconds = 0')
    site.file(books(1001), name="drop/20260101.dat")
    site.file(deletes(150), name="drop/20260201.dat")
    site.file(deletes(150, 150), name="other/20260201.dat")
    assert (site.run("fetch").status, count(site)) == (1, 851)


def test_hold_stands_when_the_source_grows_and_the_file_comes_again(site):
    site.configure(DROP)
    site.file(books(1001), name="drop/20260101.dat")
    site.file(deletes(250), name="drop/20260201.dat")
    assert site.run("fetch").status == 1
    site.file(books(500, start=2000), name="drop/20260202.dat")
    site.file(deletes(250), name="drop/20260203.dat")
    assert ([site.run("fetch").status for _ in range(2)], count(site)) == ([1, 1], 1501)
    site.ok("withdraw", "20260201.dat")
    site.ok("fetch")
    assert (count(site), site.run("check").status) == (1501, 0)


def test_zip_with_a_readme_loads_and_is_withdrawn_by_its_name(site, cases):
    assert "passed over" in site.ok("ingest", cases / "operating/with-readme.zip").err
    loaded = site.export()
    assert "would be removed" in site.ok("withdraw", "--dry-run", "with-readme.zip").out
    assert site.export() == loaded != b""
    site.ok("withdraw", "with-readme.zip")
    assert (site.export(), site.indexed()) == (b"", {})


def test_crash_leaves_no_zip_half_withdrawn_or_half_released(each_store):
    site = each_store
    site.ok("ingest", zipped(site, "z.zip", {f"{n}.dat": whole(n, "本") for n in "123"}))
    site.ok("withdraw", "--dry-run", "z.zip")
    for command, before, after in ("withdraw", 3, 0), ("release", 0, 3):
        steps = [mock.DEFAULT, KeyboardInterrupt]
        with mock.patch.object(admission, "resolve_records", wraps=admission.resolve_records, side_effect=steps):
            assert site.run(command, "z.zip").status == 130
        assert count(site) == before
        site.ok(command, "z.zip")
        assert (len(site.indexed()), site.run("check").status) == (after, 0)


def test_crash_between_the_members_of_a_zip_fails_the_check(site):
    path = zipped(site, "z.zip", {f"{n}.dat": whole(n, "本") for n in "12"})
    steps = [mock.DEFAULT, KeyboardInterrupt]
    with mock.patch.object(deliveries, "stage_file", wraps=deliveries.stage_file, side_effect=steps):
        site.run("ingest", path)
    site.ok("publish")
    assert "(z.zip/2.dat) was not read to its end" in site.run("check").out
    site.ok("ingest", path)
    assert (count(site), site.run("check").status) == (2, 0)


def test_two_zips_of_one_name_are_not_withdrawn_together(site):
    for number in "12":
        site.ok("ingest", zipped(site, "weekly.zip", {f"{number}.dat": whole(number, "本")}))
    assert ("give a number" in site.run("withdraw", "weekly.zip").err, count(site)) == (True, 2)


@pytest.mark.parametrize(
    ("name", "content", "state"),
    [
        ("jmo202601_confirmation.txt", "001 1", "passed_over"),
        ("お読みください.txt", "今週の納品です", "passed_over"),
        ("readme.dat", whole("2", "本"), "loaded"),
        ("2.dat", "not records", "failed"),
    ],
)
def test_only_what_is_for_people_is_passed_over_in_a_folder(site, name, content, state):
    site.file(content, name=f"unpacked/{name}")
    assert site.run("ingest", "--json", site.folder / "unpacked").json["deliveries"][0]["state"] == state


def test_second_library_needs_force_to_take_an_index(new_site):
    first, second = new_site("elasticsearch"), new_site("elasticsearch")
    first.ingest(whole("1", "第一の館"))
    second.env["MOKUROKU_INDEX"] = first.prefix
    assert second.run("ingest", second.file(books(3))).status == 1
    assert (second.run("rebuild").status, list(first.indexed())) == (1, ["trc:1"])
    second.ok("rebuild", "--force")
    assert len(first.indexed()) == 3


def branch_list(title, numbers):
    return "登録番号,書名\n" + "".join(f"{number},{title}{number}\n" for number in numbers)


def test_list_that_takes_another_branchs_numbers_is_held_until_a_person_decides(site):
    site.ingest(branch_list("川の本", range(1, 16)))
    branch = site.file(branch_list("星の料理帖", range(4, 19)), name="分館.csv")
    for options in [], ["--format", "list"]:
        run = site.run("ingest", branch, *options)
        assert (run.status, "12 of its 15" in run.err, "--id-prefix" in run.err) == (1, True, True)
    assert (len(site.status()["held"]), site.find("料理帖"), site.findings("changed_books")) == (1, [], [])

    (summary,) = site.ok("release", "2", "--json").json["deliveries"]
    assert (summary["added"], summary["changed"], summary["removed"]) == (3, 12, 12)
    assert site.status()["counts"]["changed_books"] == 12
    assert "Copies that changed book (12)" in site.ok("status").out

    site.ok("withdraw", "2")
    site.ok("ingest", branch, "--id-prefix", "bunkan")
    assert (site.search("", "--sort", "call_number")["total"], site.findings("changed_books")) == (30, [])


@pytest.mark.parametrize(("reassigned", "stated", "status"), [(9, 9, 0), (10, 50, 0), (10, 49, 1)])
def test_hold_needs_ten_reassigned_copies_and_over_a_fifth_of_the_list(site, reassigned, stated, status):
    site.ingest(branch_list("川の本", range(1, reassigned + 1)))
    assert site.run("ingest", site.file(branch_list("星の料理帖", range(1, stated + 1)))).status == status
