"""Copies from lists and holdings records join their books, whichever comes first."""

import csv
from itertools import permutations

from mokuroku.formats.spreadsheet_numbers import restore_number
from mokuroku.store import copy_links
from tests.formats.test_copy_lists import workbook
from tests.support.records import delete, marc, patch, whole

HEADER = "登録番号,ISBN,書名,請求記号,状態\n"
ISBN, OTHER = "9784794970756", "9784999999811"
BOOK = whole("1", "本の話", f"010A {ISBN}")


def copies_by_book(site):
    documents = site.search("", "--filter", "held=true")["hits"]
    return {document["id"]: [copy["registration_number"] for copy in document["holdings"]] for document in documents}


def test_a_schools_list(each_engine, cases, corpus):
    site = each_engine
    site.ok("ingest", corpus / "japan-marc-233.mrc")
    run = site.run("ingest", "--json", cases / "holdings/copies.csv")
    assert (run.status, *(run.json[outcome] for outcome in ("applied", "waiting", "quarantined"))) == (3, 3, 1, 1)
    assert "line 8: a spreadsheet has spoilt the ISBN" in run.err
    assert site.show("jpmarc:029455884")["holdings"] == [
        {"registration_number": "000123401", "call_number": "023 ハ", "location": "一般", "accessioned": "2026-04-01"},
        {"registration_number": "000123402", "call_number": "023 ハ", "location": "書庫", "accessioned": "2026-04-02"},
    ]
    (brief,) = site.search("みほんしょうがっこう", "--filter", "location=郷土")["hits"]
    assert (brief["source"], brief["title"], len(brief["holdings"])) == ("brief", "見本小学校百年史", 1)
    assert site.findings("holdings_without_book") == [
        ("list-copy:123404", "its book, ISBN 9784999999996, is not in the catalogue")
    ]
    site.ok("verify")


def test_any_order_gives_the_same_catalogue(new_site):
    files = {
        "20260101.dat": BOOK + whole("2", "別の本"),
        "20260102.csv": f"{HEADER}1,{ISBN},本,023,\n2,{OTHER},仮の題,913,\n3,{ISBN},,023,\n",
        "20260103.dat": patch("2", 2, f"010A {OTHER}"),
        "20260104.csv": f"{HEADER}0001,{OTHER},,914,\n3,,,,除籍\n",
    }
    exports = set()
    for order in list(permutations(files))[::4]:
        site = new_site()
        for name in order:
            site.ok("ingest", site.file(files[name], name=name))
        assert (copies_by_book(site), site.indexed().keys()) == ({"trc:2": ["0001", "2"]}, {"trc:1", "trc:2"})
        exports.add(site.export())
    assert len(exports) == 1


def test_brief_record_stands_in_until_the_real_one_comes_and_when_it_goes(each_store):
    site = each_store
    site.ingest(f"{HEADER}1,{ISBN},本,023,\n2,{OTHER},,913,\n")
    with site.workspace() as workspace, workspace.store.read_transaction() as connection:
        assert copy_links.wanted_isbns(connection) == [ISBN, OTHER]
    assert copies_by_book(site) == {f"brief:{ISBN}": ["1"]}
    site.ingest(marc("9", f"020   $a{ISBN}", "245 00$a本の話"))
    assert copies_by_book(site) == {"jpmarc:9": ["1"]}
    site.ingest(BOOK)
    assert (copies_by_book(site), site.indexed().keys()) == ({"trc:1": ["1"]}, {"trc:1", "jpmarc:9"})
    site.ok("withdraw", "2")
    site.ingest(delete("1", 2))
    assert copies_by_book(site) == {f"brief:{ISBN}": ["1"]}
    site.ok("withdraw", "1")
    assert (site.indexed(), site.findings("holdings_without_book")) == ({}, [])


def test_row_joins_by_record_id_and_follows_a_merge(site):
    site.ingest("登録番号,TRC MARC No.,書誌ID\n1,3012700,\n2,,trc:03012701\n", whole("03012700", "本"))
    assert copies_by_book(site) == {"trc:03012700": ["1"]}
    site.ingest(whole("03012702", "本", level=2, deletes="03012701"))
    assert copies_by_book(site) == {"trc:03012700": ["1"], "trc:03012702": ["2"]}


def test_snapshot_withdraws_the_copies_that_it_lacks_unless_they_are_too_many(site):
    def listed(numbers, name):
        return site.file(HEADER + "".join(f"{number},{ISBN},,,\n" for number in numbers), name=name)

    site.ok("ingest", site.file(BOOK), listed(range(1, 1201), "a.csv"))
    site.ok("ingest", "--snapshot", listed(range(3, 1201), "b.csv"))
    assert (copies_by_book(site)["trc:1"][0], site.show("trc:1")["title"]) == ("3", "本の話")
    run = site.run("ingest", "--snapshot", listed(range(3, 600), "c.csv"))
    assert (run.status, "would delete 601 of the 1,198" in run.err, len(copies_by_book(site)["trc:1"])) == (
        1,
        True,
        1198,
    )
    site.ok("ingest", listed([1], "d.csv"))
    assert copies_by_book(site)["trc:1"][:2] == ["1", "3"]


def test_archive_alone_restores_a_workbook_with_headings_of_its_own(site, new_site):
    site.configure('[columns]\n"整理" = "registration_number"\n"なまえ" = "title"\n')
    site.ingest(workbook(蔵書=[["整理", "なまえ"], [5, "百年史"]]))
    (other := new_site()).ok("replay", site.home / "archive")
    assert (list(copies_by_book(other).values()), other.export()) == ([["000005"]], site.export())


def test_marc_and_nacsis_holdings(site, cases):
    names = "in-the-book.mrc", "holdings-record.mrc", "nacsis-dump.txt"
    site.ok("ingest", *(cases / "holdings" / name for name in names))
    by_book = copies_by_book(site)
    assert (by_book.pop("marc:L0001"), by_book.pop("marc:h1")) == (["000123401", "000123402"], ["0000123", "0000124"])
    assert (len(by_book), sum(map(len, by_book.values()))) == (10, 11)
    assert site.show("nacsis:BD99100001")["holdings"][0] == {
        "registration_number": "000123401", "call_number": "913.6 Y27", "branch": "見本大", "location": "図",
    }  # fmt: skip
    assert [bucket["value"] for bucket in site.search("", "--facet", "branch")["facets"]["branch"]] == [
        "見本大",
        "本館",
        "MAIN",
    ]


def test_copy_is_of_the_volume_whose_isbn_it_is_listed_with(site, cases):
    rows = "登録番号,ISBN,巻次,書誌ID\n1,4469030813,,\n2,446903083X,,\n3,446903083X,下,\n4,,,BA00000011\n"
    site.ok("ingest", site.file(rows), cases / "records/volumes-nacsis.txt")
    exported = csv.DictReader(site.ok("export", "--format", "csv").out.splitlines())
    assert [(restore_number(row["ISBN"]), row["巻次"]) for row in exported] == [
        ("9784469030815", "上巻"),
        ("9784469030839", "下巻"),
        ("9784469030839", "下"),
        ("", "上巻 ; 下巻"),
    ]


KEPT, GONE = f"{HEADER}1,,本,,\n2,,本,,\n", f"{HEADER}1,,本,,\n2,,本,,除籍\n"


def numbers(site):
    return [number for book_numbers in copies_by_book(site).values() for number in book_numbers]


def states(site, *arguments):
    return [delivery["state"] for delivery in site.ok("ingest", "--json", *arguments).json["deliveries"]]


def test_list_that_comes_back_after_another_undoes_it(each_store, new_site):
    site = each_store
    outcomes = [states(site, site.file(content, name="蔵書.csv"))[0] for content in (KEPT, GONE, KEPT, KEPT)]
    assert (outcomes, numbers(site)) == (["loaded", "loaded", "loaded", "already_loaded"], ["1", "2"])
    (other := new_site()).ok("replay", site.home / "archive")
    assert other.export() == site.export()
    site.ok("withdraw", "2")
    site.run("ingest", site.file(GONE, name="蔵書.csv"))
    assert numbers(site) == ["1", "2"]


def test_dated_list_that_is_loaded_again_is_a_repeat(site):
    first, second = site.file(KEPT, name="20260101.csv"), site.file(GONE, name="20260102.csv")
    assert (states(site, first, second, first)[2], numbers(site)) == ("already_loaded", ["1"])


def test_overwriting_a_list_is_routine(site):
    (drop := site.folder / "drop").mkdir()
    site.configure(f'[sources.drop]\nurl = "{drop}"\nsettle_seconds = 0\n')
    (path := drop / "蔵書.csv").write_text(KEPT)
    site.ok("ingest", "--snapshot", path)
    for content, left in [(KEPT + "3,,本,,\n", "123"), (GONE, "13"), (KEPT, "123"), (GONE, "13")]:
        path.write_text(content)
        said = site.ok("fetch").err
        assert ("fetched 1 file\n" in said, "reissued" in said, "snapshot" in said) == (True, False, False)
        assert numbers(site) == list(left)
    site.ok("check")


def test_list_that_is_older_than_a_snapshot_is_warned_of(site):
    site.ok("ingest", "--snapshot", site.file(KEPT))
    older = site.file(f"{HEADER}3,,本,,\n", name="20200101.csv")
    assert "count only if the snapshot" in site.ok("ingest", older).err
