"""Tests that a snapshot removes the records that its files lack, and only those."""

from itertools import permutations

import pytest

from tests.support.records import as_bytes, holding, marc, patch, whole


def test_snapshot_removes_what_the_set_lacks_but_nothing_newer_in_any_order(new_site):
    old = whole("1", "残る") + whole("2", "消える") + whole("3", "後で直る") + holding("1", "A")
    newer = whole("4", "新刊", date="20260301") + patch("3", 2, "340A 注", date="20260301")
    for order in permutations([old, newer, None]):
        site = new_site()
        site.ingest(marc("1", "245 00$a別の出所"))
        for step in order:
            cumulative = (
                site.file(whole("1", "残る"), name="set/a.dat"),
                site.file(whole("5", "本", date="20260201"), name="set/b.dat"),
            )
            site.ingest(step) if step else site.ok("ingest", "--snapshot", *cumulative)
        assert (site.status()["records"], site.show("trc:2")) == ({"jpmarc": 1, "trc": 4}, None)
        assert site.show("trc:1")["holdings"]
        site.ok("verify")


def test_snapshot_of_books_keeps_serials_and_can_be_withdrawn(each_store):
    site = each_store
    site.ingest(marc("1", "245 00$a図書"), marc("2", "245 00$a雑誌", type="as"))
    site.ok("ingest", "--snapshot", site.file(marc("3", "245 00$a累積")))
    assert (site.find("図書"), site.find("雑誌")) == ([], ["jpmarc:2"])
    assert "withdraw 4 first" in site.run("withdraw", "3").err
    site.ok("withdraw", "4")
    assert site.find("図書") == ["jpmarc:1"]


@pytest.mark.parametrize(
    "spoiled", [b"junk", as_bytes(whole("3", "本") + "***x\r\n")], ids=["refused file", "damaged record"]
)
def test_incomplete_set_is_not_taken_as_a_snapshot(site, spoiled):
    site.ingest(whole("1", "本"))
    assert "not taken" in site.run("ingest", "--snapshot", site.file(whole("2", "本")), site.file(spoiled)).err
    assert site.show("trc:1")


def test_snapshot_spares_holdings_and_forthcoming_records_and_ignores_a_date_in_the_future(site):
    site.ingest(whole("1", "本") + holding("1", "A", "005A 20260101") + whole("2", "近刊", rank="P"))
    cumulative = site.file(whole("1", "本"), whole("3", "誤った日付", date="29990101"), holding("3", "B"))
    assert "in the future" in site.run("ingest", "--snapshot", "--as-of", "2999-01-01", cumulative).err
    site.ok("ingest", "--snapshot", cumulative)
    site.ingest(whole("4", "新刊", date="20260301"))
    assert (site.status()["records"], len(site.show("trc:1")["holdings"])) == ({"trc": 4}, 1)
    assert "count only if the snapshot" in site.ok("ingest", site.file(whole("5", "古い本"))).err


def test_snapshot_is_not_released_without_its_files(site):
    site.ingest(whole("1", "本"))
    site.ok("ingest", "--snapshot", site.file(whole("1", "本"), whole("2", "本")))
    for delivery in "32":
        site.ok("withdraw", delivery)
    assert ("which is withdrawn" in site.run("release", "3").err, site.find("本")) == (True, ["trc:1"])


def test_linked_folder_is_part_of_the_set(site):
    site.file(whole("1", "本"), name="set/a.dat")
    (site.folder / "set/disc2").symlink_to(site.file(whole("2", "本"), name="elsewhere/b.dat").parent)
    (site.folder / "set/loop").symlink_to(site.folder / "set")
    assert site.ok("ingest", "--json", site.folder / "set").json["applied"] == 2
