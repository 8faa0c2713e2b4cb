"""A library's ordinary work on its copies: inventory, weeding, branches, mistakes and restoring from the archive."""

import json

from tests.support.records import delete, holding, marc, whole

RIVER, STARS, UNCATALOGUED = "9784999001019", "9784999001026", "9784999001033"
HEADER = "登録番号,ISBN,書名,配架場所,請求記号\n"
BOOKS = whole("1", "川の本", f"010A {RIVER}") + whole("2", "星の料理帖", f"010A {STARS}")
STOCK = f"{HEADER}1,{RIVER},川の本,一般,452\n2,{STARS},星の料理帖,一般,596\n3,,村の歴史,郷土,213\n"
STOCKED = [("川の本", 1, "一般"), ("星の料理帖", 2, "一般"), ("村の歴史", 3, "郷土")]


def load(site, name, content, *options):
    return site.ok("ingest", "--json", *options, site.file(content, name=name)).json


def stock(site):
    load(site, "20260105.dat", BOOKS)
    load(site, "20260110.csv", STOCK)


def shelves(site, field="location"):
    """Return the title, number and one field of every copy, once the index is known to agree with the store."""
    site.ok("verify")
    copies = [
        (document["title"], int(copy["registration_number"]), copy.get(field, ""))
        for document in map(json.loads, site.ok("export").out.splitlines())
        for copy in document["holdings"]
    ]
    return sorted(copies, key=lambda copy: (copy[1], copy[0]))


def held_titles(site):
    return set(site.titles("", "any", "--filter", "held=true"))


def test_copy_that_an_inventory_misses_is_lost_until_it_is_found(site):
    stock(site)
    load(site, "20260301.csv", "登録番号,状態\n1,紛失\n")
    load(site, "20260302.csv", "登録番号,配架場所\n1,書庫\n")
    assert (shelves(site, "status")[0], held_titles(site)) == (("川の本", 1, "紛失"), {"星の料理帖", "村の歴史"})
    load(site, "20260401.csv", "登録番号,状態\n1,\n")
    assert (shelves(site, "status")[0], "川の本" in held_titles(site)) == (("川の本", 1, ""), True)


def test_copy_weeded_by_mistake_comes_back_to_its_book_and_shelf(site):
    stock(site)
    load(site, "20260301.csv", "登録番号,除籍日\n1,2026/3/1\n3,2026/3/1\n")
    assert shelves(site) == [("星の料理帖", 2, "一般")]
    load(site, "20260302.csv", "登録番号,除籍日\n1,\n3,\n")
    assert shelves(site) == STOCKED


def test_branches_with_overlapping_numbers_keep_their_copies_under_their_own_prefixes(site):
    stock(site)
    load(site, "分館/20260111.csv", f"{HEADER}1,{STARS},星の料理帖,分館,596\n", "--id-prefix", "east")
    assert shelves(site) == [STOCKED[0], ("星の料理帖", 1, "分館"), *STOCKED[1:]]
    load(site, "分館/20260112.csv", "登録番号,状態\n1,除籍\n", "--id-prefix", "east")
    assert shelves(site) == STOCKED


def test_branch_list_without_a_prefix_is_held_before_it_takes_the_main_librarys_numbers(site):
    load(site, "本館.csv", HEADER + "".join(f"{number},{RIVER},川の本,本館,452\n" for number in range(1, 16)))
    before = shelves(site)
    rows = "".join(f"{number},{STARS},星の料理帖,分館,596\n" for number in range(1, 13))
    assert site.run("ingest", site.file(HEADER + rows, name="分館.csv")).status == 1
    assert shelves(site) == before
    site.ok("release", "2")
    assert [title for title, _, _ in shelves(site)] == ["星の料理帖"] * 12 + ["川の本"] * 3
    site.ok("withdraw", "2")
    assert shelves(site) == before


def test_withdrawing_a_delivery_undoes_only_what_it_said(each_store):
    site = each_store
    stock(site)
    load(site, "20260201.csv", f"登録番号,ISBN,配架場所\n1,{STARS},児童\n")
    load(site, "20260202.csv", "登録番号,請求記号\n1,K452\n")
    site.ok("withdraw", "3")
    assert (shelves(site), shelves(site, "call_number")[0]) == (STOCKED, ("川の本", 1, "K452"))
    assert site.findings("changed_books") == []


def test_withdrawing_trcs_delete_gives_a_listed_copy_back(site):
    stock(site)
    load(site, "20260201.dat", delete("1", type="ML", registration="000001"))
    assert shelves(site) == STOCKED[1:]
    site.ok("withdraw", "3")
    assert shelves(site) == STOCKED


def test_replay_gives_the_same_copies(site, new_site):
    stock(site)
    load(site, "20260115.dat", holding("2", "000004", "902A 児童"))
    for location in "書庫", "児童", "書庫":
        load(site, "移動.csv", f"登録番号,配架場所\n1,{location}\n4,{location}\n")
    load(site, "廃棄.csv", "登録番号,状態\n2,除籍\n")
    load(site, "誤り.csv", "登録番号,状態\n3,除籍\n")
    site.ok("withdraw", "誤り.csv")
    assert shelves(site) == [("川の本", 1, "書庫"), STOCKED[2], ("星の料理帖", 4, "書庫")]
    restored = new_site()
    restored.ok("replay", site.home / "archive")
    assert restored.export() == site.export()


def test_snapshot_of_a_list_withdraws_a_copy_that_trc_and_a_list_both_spoke_of(site):
    load(site, "20260105.dat", BOOKS + holding("1", "000001", "902A 新着"))
    load(site, "20260110.csv", STOCK)
    load(site, "20260301.csv", f"{HEADER}2,{STARS},星の料理帖,書庫,596\n", "--snapshot")
    assert shelves(site) == [("星の料理帖", 2, "書庫")]
    site.ok("withdraw", "4")
    assert shelves(site) == [STOCKED[0], ("星の料理帖", 2, "書庫"), STOCKED[2]]


def test_scan_of_barcodes_as_a_snapshot_keeps_the_books_and_shelves_of_those_found(site):
    stock(site)
    load(site, "20260301.csv", "登録番号,状態\n000001,在架\n000003,在架\n", "--snapshot")
    assert shelves(site) == [STOCKED[0], STOCKED[2]]


def test_corrected_isbn_in_a_list_takes_the_copy_to_its_book(site):
    load(site, "20260105.dat", BOOKS)
    load(site, "蔵書.csv", f"{HEADER}1,{UNCATALOGUED},川の本,一般,452\n")
    load(site, "蔵書.csv", f"{HEADER}1,{RIVER},川の本,一般,452\n")
    assert (site.indexed().keys(), site.show(f"brief:{UNCATALOGUED}")["id"]) == ({"trc:1", "trc:2"}, "trc:1")


def test_corrected_title_in_a_list_shows_in_its_brief_record(site):
    load(site, "蔵書.csv", f"{HEADER}1,,村の歴吏,郷土,213\n")
    (first_id,) = site.indexed()
    load(site, "蔵書.csv", f"{HEADER}1,,村の歴史,郷土,213\n")
    assert (list(site.indexed().values()), site.show(first_id)["title"]) == (["村の歴史"], "村の歴史")


def test_sheet_of_moves_with_short_titles_leaves_copies_with_their_books(site):
    load(
        site, "20260105.dat", whole("1", "ハリー・ポッターと賢者の石", f"010A {RIVER}") + holding("1", "1", "902A 一般")
    )
    load(site, "20260201.csv", "登録番号,書名,配架場所\n1,ハリーポッター,児童\n")
    assert shelves(site) == [("ハリー・ポッターと賢者の石", 1, "児童")]


def test_export_that_is_edited_and_loaded_again_moves_only_the_edited_copy(site):
    stock(site)
    load(site, "20260115.dat", holding("2", "000004", "902A 児童"))
    exported = site.ok("export", "--format", "csv").out
    load(site, "蔵書.csv", exported.replace("郷土", "書庫"))
    assert shelves(site) == [*STOCKED[:2], ("村の歴史", 3, "書庫"), ("星の料理帖", 4, "児童")]


def test_nightly_koha_export_does_not_undo_a_later_list_until_its_record_changes(site):
    def koha(version, location):
        return marc("7", "245 00$a海の本", f"952   $c{location}$o452$p9", agency="LIB", version=f"{version}000000.0")

    load(site, "20260105.mrc", koha("20260105", "一般"))
    load(site, "20260110.csv", "登録番号,配架場所\n9,書庫\n")
    load(site, "20260111.mrc", koha("20260105", "一般"))
    assert shelves(site) == [("海の本", 9, "書庫")]
    load(site, "20260120.mrc", koha("20260120", "児童"))
    assert shelves(site) == [("海の本", 9, "児童")]


def test_tidying_away_a_withdrawn_item_does_not_withdraw_a_copy_that_came_back(site):
    load(site, "20260105.mrc", marc("m", "245 00$a川の本", "952   $01$p3", agency="LIB"))
    load(site, "20260201.csv", "登録番号,配架場所\n3,児童\n")
    load(site, "20260301.mrc", marc("m", "245 00$a川の本", agency="LIB", version="20260301000000.0"))
    assert shelves(site) == [("川の本", 3, "児童")]


def test_koha_withdraws_a_copy_that_a_holdings_record_of_the_same_book_stated_last(site):
    load(site, "20260105.mrc", marc("m", "245 00$a川の本", "852   $p3", agency="LIB"))
    load(site, "20260106.mrc", marc("h", "004 m", "852   $p3", type="x ", agency="LIB"))
    load(site, "20260301.mrc", marc("m", "245 00$a川の本", "952   $01$p3", agency="LIB", version="20260301000000.0"))
    assert shelves(site) == []


def test_undated_file_that_revives_a_copy_withdrawn_by_a_dated_list_fails_the_check_until_it_is_dated(site):
    cumulative = BOOKS + holding("1", "1", "902A 一般")
    load(site, "ruiseki.dat", cumulative)
    load(site, "20260301.csv", "登録番号,除籍日\n1,2026/3/1\n")
    checked = site.run("check")
    assert (checked.status, "overrides 20260301.csv" in checked.out + checked.err) == (1, True)
    load(site, "ruiseki.dat", cumulative, "--issued", "2026-01-05")
    assert (shelves(site), site.run("check").status) == ([], 0)
