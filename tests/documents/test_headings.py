"""Tests that every part of a heading, a series or a class number reaches the document."""

import pytest

from mokuroku.documents.isbd import series_levels
from tests.support.dcndl import described, rdf
from tests.support.records import marc


def mapped(site, *fields):
    site.ingest(marc("1", "245 00$aBook", *fields, agency=""))
    return site.show("marc:1")


def test_subfields_of_marc_headings(site):
    book = mapped(
        site,
        "090   $a913.6$bナツ",
        "111 2 $aConference on Cats.$eJury$n(3rd :$d1999 :$cKyoto)$jauthor",
        "490 1 $aWorks ;$v3",
        "600 10$aMozart, W. A.$q(Wolfgang Amadeus),$d1756-1791.$tSymphonies,$nno. 40.",
        "611 20$aOlympic Games$n(18th :$d1964 :$cTokyo)",
        "630 00$aBible.$pExodus$xCriticism",
        "700 1 $aLewis, C. S.$q(Clive Staples),$d1898-1963.",
        "800 1 $aDickens, Charles.$tCollected novels ;$v3",
    )
    assert [(creator["text"], creator.get("qualifier"), creator.get("dates")) for creator in book["creators"][:2]] == [
        ("Conference on Cats. Jury", "3rd : Kyoto", "1999"),
        ("Lewis, C. S.", "Clive Staples", "1898-1963"),
    ]
    assert [(subject["text"], subject.get("qualifier")) for subject in book["subjects"]] == [
        ("Mozart, W. A. Symphonies, no. 40", "Wolfgang Amadeus 1756-1791"),
        ("Olympic Games", "18th : 1964 : Tokyo"),
        ("Bible. Exodus--Criticism", None),
    ]
    assert [(series["text"], series["number"]) for series in book["series"]] == [
        ("Works", "3"),
        ("Collected novels", "3"),
    ]
    searches = {"Exodus": "subject", "Collected novels": "series", "Staples": "author", "913.6 ナツ": "call_number"}
    assert [query for query, field in searches.items() if site.find(query, field) != ["marc:1"]] == []


def test_authority_of_a_meeting_has_the_name_that_its_books_have(site):
    site.ingest(marc("7", "111 2 $aOlympic Games$n(18th :$d1964 :$cTokyo)", type="z ", agency=""))
    record = site.show("marc-auth:7")
    assert (record["name"], record["dates"], record["forms"][0]["qualifier"]) == (
        "Olympic Games",
        "1964",
        "18th : Tokyo",
    )


def test_non_filing_indicators(site):
    book = mapped(
        site, "130 4 $aThe Ant", "240 14$aThe Bee", "440  4$aThe Cat", "490 1 $aThe Dog", "630 40$aThe Eel",
        "730 4 $aThe Fox", "740 42$aThe Gnu", "830  4$aThe Dog",
    )  # fmt: skip
    assert [heading["non_filing"] for heading in book["titles"][1:] + book["series"] + book["subjects"]] == [4] * 7


def test_publishers_function_in_any_brackets(site):
    book = mapped(site, "260   $b川辺書房〔発売〕 :$b山里書房［発売］")
    assert [(publisher["text"], publisher["kind"]) for publisher in book["publishers"]] == [
        ("川辺書房", "distributor"),
        ("山里書房", "distributor"),
    ]


def test_class_number_of_two_editions(site):
    site.ingest("<BA00000011>\nTR:本\nCLS:NDC9:291.093<291.09>\n")
    books = site.show("nacsis:BA00000011"), mapped(site, "084   $a291.093 < 291.09 >$2njb/10")
    assert [(entry["scheme"], entry["number"]) for book in books for entry in book["classes"]] == [
        ("ndc9", "291.093"), ("ndc8", "291.09"), ("ndc10", "291.093"), ("ndc", "291.09"),
    ]  # fmt: skip


@pytest.mark.parametrize("ending", [".html", ".madsxml.xml", "/", "#concept"])
def test_address_of_an_authoritys_page_links_to_it(site, ending):
    site.ingest(marc("n79000001", "100 1 $aPen", "400 1 $aRealname", type="z ", agency=""))
    mapped(site, f"100 1 $aPen$0http://id.loc.gov/authorities/names/n79000001{ending}")
    assert site.find("Realname") == ["marc:1"]


@pytest.mark.parametrize("title", ["B. B. mook", "Dr. スランプ", "叢書. 2", "叢書 (甲. 乙)"])
def test_stop_that_begins_no_subseries(title):
    assert series_levels(title, "") == [(title, "")]


def test_subseries_in_dcndl(site):
    series = described("dcndl:seriesTitle", "ポプラ社文庫. ズッコケ文庫 ; Z-36", "ポプラシャ ブンコ. ズッコケ ブンコ")
    site.ingest(rdf("本", series))
    (book,) = site.search("ズッコケ文庫", "--field", "series")["hits"]
    assert [
        (series["text"], series["reading"], series.get("subseries"), series.get("number")) for series in book["series"]
    ] == [
        ("ポプラ社文庫", "ポプラシャ ブンコ", "ズッコケ文庫", None),
        ("ズッコケ文庫", "ズッコケ ブンコ", None, "Z-36"),
    ]


def test_subseries_in_the_title_of_a_nacsis_parent(site):
    title = "ポプラ社文庫. ズッコケ文庫||ポプラシャ ブンコ. ズッコケ ブンコ"
    site.ingest(f"<BN00000011>\nTR:{title}\n<BA00000011>\nTR:本\nPTBL:{title} <BN00000011> Z-36//a\n")
    (series,) = site.show("nacsis:BA00000011")["series"]
    assert (series["text"], series["subseries"], series["number"]) == ("ポプラ社文庫", "ズッコケ文庫", "Z-36")
    assert "current" not in series
