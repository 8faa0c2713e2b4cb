"""Tests how statements from different sources make up one copy, and which book a row means."""

import pytest

from tests.support.records import delete, holding, marc, oai, patch, whole

RIVER, HILL, UNKNOWN = "9784999001019", "9784999001026", "9784999001033"
BOOKS = whole("1", "川の本", f"010A {RIVER}") + whole("2", "山の本", f"010A {HILL}")
ON_SHELF = BOOKS + holding("1", "007", "902A 一般", "903A 452", "907A 1000")


def shelves(site, book_id, *fields):
    return [tuple(copy.get(field, "") for field in fields) for copy in site.show(book_id)["holdings"]]


def own_record(*fields, day="0105", number="m", **head):
    return marc(number, *fields, version=f"2026{day}000000.0", agency="LIB", **head)


def test_row_and_patch_each_change_only_what_they_speak_of(each_store):
    site, fields = each_store, ("location", "call_number", "status")
    site.deliver(d0105=ON_SHELF, d0110="登録番号,請求記号,状態\n7,452 カ,貸出中\n")
    assert shelves(site, "trc:1", *fields) == [("一般", "452 カ", "貸出中")]
    site.deliver(d0115=patch("1", None, "902A 書庫", type="ML", registration="007"))
    assert shelves(site, "trc:1", *fields) == [("書庫", "452 カ", "貸出中")]
    site.deliver(d0120="登録番号,配架場所,状態\n7,児童,\n")
    assert shelves(site, "trc:1", *fields, "details") == [("児童", "452 カ", "", [{"kind": "price", "value": "1000"}])]
    site.ok("withdraw", "4")
    assert shelves(site, "trc:1", *fields) == [("書庫", "452 カ", "貸出中")]
    site.ok("verify")


@pytest.mark.parametrize(
    ("row", "title", "has_changed_book"),
    [
        (",川の本 改訂版", "川の本", False),
        (",川の本々", "川の本", False),
        (f"{UNKNOWN},川の本", "川の本", False),
        (f"{RIVER},星の料理帖", "川の本", False),
        (f"{HILL},", "山の本", True),
        (",星の料理帖", "星の料理帖", True),
    ],
)
def test_row_leaves_a_copy_with_its_book_unless_it_is_plainly_of_another(site, row, title, has_changed_book):
    site.deliver(d0105=ON_SHELF, d0110=f"登録番号,ISBN,書名\n7,{row}\n")
    assert [hit["title"] for hit in site.search("", "--filter", "held=true")["hits"]] == [title]
    assert bool(site.findings("changed_books")) == has_changed_book


def test_copy_stays_when_its_book_is_retitled_or_its_isbn_is_reused(site):
    site.deliver(
        d0105=ON_SHELF,
        d0110=f"登録番号,ISBN,書名\n7,,川の本\n8,{HILL},\n",
        d0115=whole("1", "流れの話", level=2) + whole("0", "旅行案内", f"010A {HILL}"),
    )
    assert [shelves(site, f"trc:{number}", "registration_number") for number in "012"] == [[], [("7",)], [("8",)]]


def test_row_after_a_correction_joins_the_book_that_has_the_isbn_now(site):
    corrected = patch("1", 2, f"010A {UNKNOWN}") + whole("3", "海の本", f"010A {RIVER}")
    site.deliver(d0105=BOOKS, d0110=f"登録番号,ISBN\n1,{RIVER}\n", d0115=corrected, d0120=f"登録番号,ISBN\n2,{RIVER}\n")
    assert [shelves(site, f"trc:{number}", "registration_number") for number in "13"] == [[("1",)], [("2",)]]


def test_copy_in_852_is_withdrawn_by_a_list_and_revived_only_by_a_new_version(site):
    fields = "245 00$a本", "852   $p01$c一般", "852   $c番号なし"
    site.deliver(d0105=own_record(*fields), d0110="登録番号,除籍日\n1,2026/1/10\n")
    site.deliver(d0115=own_record(*fields) + own_record("245 00$a別の本", number="n"))
    assert shelves(site, "marc:m", "location") == [("番号なし",)]
    site.deliver(d0120=own_record(*fields, day="0120"))
    assert shelves(site, "marc:m", "location") == [("番号なし",), ("一般",)]
    site.deliver(d0125=own_record("245 00$a本", day="0125"))
    assert shelves(site, "marc:m") == []


def test_koha_withdraws_a_listed_copy(site):
    site.deliver(d0101="登録番号,書名\n1,本\n", d0105=own_record("245 00$a本", "952   $01$p1"))
    assert site.search("", "--filter", "held=true")["hits"] == []


def test_holdings_record_goes_by_an_oai_delete_or_a_snapshot(site):
    first, second = (own_record("004 m", f"852   $p{n}", number=f"h{n}", type="x ") for n in "12")
    site.deliver(d0105=own_record("245 00$a本"), d0106=oai(("oai:1", first), ("oai:2", second)))
    site.deliver(d0110=oai(("oai:1", None)))
    assert shelves(site, "marc:m", "registration_number") == [("2",)]
    third = own_record("004 m", "852   $p3", number="h3", type="x ", day="0120")
    site.ok("ingest", "--snapshot", site.file(third, name="20260120.dat"))
    assert shelves(site, "marc:m", "registration_number") == [("3",)]


def test_snapshot_of_a_list_withdraws_only_copies_that_were_listed(site):
    site.deliver(d0105=ON_SHELF + holding("1", "8"), d0110="登録番号,配架場所\n7,書庫\n")
    site.ok("ingest", "--snapshot", site.file(f"登録番号,ISBN\n9,{RIVER}\n", name="20260115.csv"))
    assert shelves(site, "trc:1", "registration_number") == [("8",), ("9",)]
    site.ok("withdraw", "4")
    assert shelves(site, "trc:1", "registration_number") == [("7",), ("8",), ("9",)]


def test_number_that_is_reused_after_a_withdrawal_keeps_nothing_of_the_old_copy(site):
    site.deliver(d0105=ON_SHELF, d0110=delete("1", type="ML", registration="7"), d0115=f"登録番号,ISBN\n7,{HILL}\n")
    assert site.show("trc:2")["holdings"] == [{"registration_number": "7"}]


def test_brief_address_follows_its_copy_and_outlasts_it(each_store):
    site = each_store
    site.deliver(d0105="登録番号,書名\n1,川の本\n")
    (first,) = site.find("川の本")
    site.deliver(d0110=f"登録番号,ISBN\n1,{RIVER}\n")
    assert site.show(first)["id"] == f"brief:{RIVER}"
    site.deliver(d0115=BOOKS, d0120="登録番号,除籍日\n1,2026/1/20\n")
    assert site.show(first)["id"] == site.show(f"brief:{RIVER}")["id"] == "trc:1"
    site.ok("verify")


@pytest.mark.parametrize("trc_is_first", [True, False])
def test_either_supplier_withdraws_a_copy_that_the_other_stated_last(site, trc_is_first):
    def marc_holding(**head):
        return own_record("004 m", "852   $p7", number="h", type="x ", **head)

    site.deliver(d0101=BOOKS, d0102=own_record("245 00$a川の本"))
    if trc_is_first:
        site.deliver(d0104=holding("1", "7"), d0105=marc_holding(), d0110=delete("1", type="ML", registration="7"))
    else:
        site.deliver(d0105=marc_holding(), d0106=holding("1", "7"), d0110=marc_holding(day="0110", status="d"))
    assert shelves(site, "trc:1") == shelves(site, "marc:m") == []


def test_copy_that_has_moved_to_another_record_outlasts_the_one_that_carried_it(site):
    site.deliver(d0105=own_record("245 00$a川の本", "852   $p7"), d0106=ON_SHELF)
    site.deliver(d0110=own_record(day="0110", status="d"))
    assert shelves(site, "trc:1", "registration_number") == [("007",)]


def test_summary_counts_a_withdrawn_copy_and_a_book_that_lost_its_number(site):
    site.ingest(ON_SHELF, "登録番号,書名\n1,村史\n")
    assert site.ingest("登録番号,除籍日\n7,2026/3/1\n")["deliveries"][0]["removed"] == 1
    assert site.ingest("登録番号,書名\n1,星の料理帖\n")["deliveries"][0]["removed"] == 1
