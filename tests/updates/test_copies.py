"""Tests the copies that a book record carries, and what `status` says of holdings."""

import pytest

from tests.support.records import delete, holding, patch, trc, whole

TWO_COPIES = whole("1", "本", "901A1 A", "902A1 開架", "901A2 B", "902A2 書庫")


def copies(site):
    return {copy["registration_number"]: copy.get("call_number", "") for copy in site.show("trc:1")["holdings"]}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (whole("1", "改題", level=2), {"A": "開架", "B": "書庫"}),
        (patch("1", None, "902A 児童", type="ML", registration="B"), {"A": "開架", "B": "児童"}),
        (patch("1", 2, "902A2 児童"), {"A": "開架", "B": "児童"}),
        (patch("1", 2, "902A 児童", registration="B"), {"A": "開架", "B": "児童"}),
        (patch("1", 2, "901A3 Ｃ", "902A3 児童"), {"A": "開架", "B": "書庫", "C": "児童"}),
        (patch("1", 2, "901A2 ", "902A2 "), {"A": "開架"}),
        (delete("1", registration="A"), {"B": "書庫"}),
        (trc("1", "901A1 A", "901A2 B", kind="D", registration="B"), {"A": "開架"}),
        (trc("1", "251A 本", "901A B", kind="D"), {"A": "開架"}),
        (trc("1", "902A ", level="M", kind="D", registration="A"), {"A": "", "B": "書庫"}),
        (trc("1", "000L 0002", "251A 本", registration="A"), {"A": "開架", "B": "書庫"}),
        (trc("1", "000L 0002", "251A 本", registration="C"), {"A": "開架", "B": "書庫", "C": ""}),
    ],
)
def test_carried_copy_is_a_holding_like_any_other(site, change, expected):
    summary = site.ingest(TWO_COPIES, change)
    assert (summary["read"], summary["applied"], copies(site)) == (2, 2, expected)


def test_only_copy_takes_every_local_item(each_store):
    each_store.ingest(whole("1", "本", "901A A", "912A1 汚れ", "912A2 書込み"))
    assert [detail["value"] for detail in each_store.show("trc:1")["holdings"][0]["details"]] == ["汚れ", "書込み"]


def test_repeat_of_a_record_neither_revives_a_copy_nor_moves_it_back(site):
    site.deliver(d0105=TWO_COPIES, d0106=delete("1", date="20260106", registration="A"), d0107=TWO_COPIES)
    assert copies(site) == {"B": "書庫"}
    site.deliver(d0108=whole("1", "本", "901A A", "902A 児童", level=2, date="20260108"), d0109=TWO_COPIES)
    assert copies(site)["A"] == "児童"


def test_patch_to_a_copy_that_no_record_carried_waits(site):
    site.ingest(TWO_COPIES, patch("1", 2, "902A3 児童"))
    assert (copies(site), site.findings("waiting")) == (
        {"A": "開架", "B": "書庫"},
        [("trc:1", "a patch has no whole record")],
    )


def test_status_lists_holdings_without_a_book_of_a_deleted_one_and_of_another(each_store):
    site = each_store
    first = holding("9", "Z") + TWO_COPIES + whole("2", "本") + holding("2", "A") + whole("3", "本") + holding("3", "C")
    site.ok("ingest", site.file(first, name="first.dat"), site.file(delete("3")))
    kinds = "holdings_without_book", "holdings_of_deleted_books", "changed_books"
    assert [
        [(finding["id"], finding["part"], finding["detail"]) for finding in site.status()[kind]] for kind in kinds
    ] == [
        [("trc:9", "ML Z", "its book has not come")],
        [("trc:3", "ML C", "its book was deleted")],
        [("trc:2", "A", "first.dat gave it to 本; it was with 本 trc:1")],
    ]
    assert "first.dat gave it to 本" in site.ok("status").out
    site.ingest(whole("9", "本") + delete("3", type="ML", registration="C") + whole("2", "本", level=2, deletes="1"))
    assert [site.status()["counts"][kind] for kind in kinds] == [0, 0, 0]
