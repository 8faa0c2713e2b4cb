"""Works, series, classes, headings and shelves, on both engines."""

import pytest

from mokuroku import Catalogue
from tests.conftest import ENGINES
from tests.support.records import marc, whole

SOSEKI = "251F 夏目／漱石∥著", "751A ナツメ，ソウセキ"
RECORDS = [
    whole("1", "猫の話", "251D 下", *SOSEKI, "281A 見本文庫", "281D 10", "677C 913.6", "270D 2001", "101A fre"),
    whole("2", "猫の話", "251D 上", *SOSEKI, "281A 見本文庫", "281D 9", "677C 913.6", "270D 1999"),
    whole("3", "猫の話", "251F 青木／一郎∥著", "751A アオキ，イチロウ", "677C 645.6", "658B 猫－飼育",
          "658A ネコ－シイク"),
    whole("4", "犬の話", "251F 後藤／花∥著", "751A ゴトウ，ハナ", "281A 動物叢書", "281D 1", "282A 見本文庫", "282D 2",
          "677C 914.6", "658B 猫", "658A ネコ", date="20260301"),
    whole("5", "無名の話", "677C 913.36"),
]  # fmt: skip
MARC = [
    marc("6", "245 00$a猫の話 /$c夏目漱石 著", "250   $a新版", "260   $c2020", "490 0 $a見本文庫.$a青 ;$v1"),
    marc("7", "245 00$a鳥の話 /$c小林実 著", "490 0 $a見本文庫 ;$v第100巻"),
]
LIST = """登録番号,書誌ID,請求記号,配架場所,受入日
1,trc:1,913.6 ナ 10,一般,2026/4/1
2,trc:2,913.6 ナ 9,一般,2026/4/3
3,trc:3,645.6 ア,一般,
4,trc:5,913.36 ム,一般,2026/4/2
5,trc:4,913.5 ゴ,書庫,
"""


@pytest.fixture(scope="module", params=ENGINES)
def site(request, new_module_site, corpus):
    site = new_module_site(request.param)
    site.configure(f'ndc_captions = "{corpus / "ndc9.tsv"}"')
    site.ingest("".join(RECORDS), b"".join(MARC), LIST)
    return site


@pytest.fixture(scope="module")
def catalogue(site):
    with Catalogue(site.home, config=site.env["MOKUROKU_CONFIG"], es_url=site.es_url, index=site.prefix) as opened:
        yield opened


def numbers(documents):
    return "".join(each.id[-1] for each in documents)


def paged(catalogue, query="", **options):
    page, found = catalogue.search(query, limit=1, **options), []
    while found.extend(page.hits) or page.next:
        page = catalogue.search(query, limit=1, after=page.next, **options)
    assert found == catalogue.search(query, **options).hits
    return numbers(found)


def test_volumes_and_editions_are_one_hit_but_another_authors_book_is_not(catalogue, site):
    found = catalogue.search("猫の話", sort="date", group=True)
    assert (found.total, numbers(found.hits), numbers(found.groups["jpmarc:6"])) == (2, "63", "21")
    assert paged(catalogue, "話", sort="date", group=True).startswith("6")
    assert catalogue.search(filters={"work": found.hits[0].work}).total == 3
    assert "  trc:2" in site.ok("search", "猫の話", "--group", "--sort", "date").out


@pytest.mark.parametrize(
    ("sort", "order"), [("author", "347"), ("call_number", "35421"), ("accession", "2514"), ("series", "4")]
)
def test_orders_page_to_the_end_and_end_with_those_that_have_no_place(catalogue, sort, order):
    found = paged(catalogue, sort=sort)
    assert (found[: len(order)], len(found)) == (order, 7)


def test_series_is_in_number_order_wherever_a_book_names_it(catalogue):
    assert paged(catalogue, filters={"series": "見本文庫"}, sort="series") == "42176"
    assert [each.text for each in catalogue.browse("series", under="見本文庫").headings] == ["見本文庫--青"]
    assert numbers(catalogue.search(filters={"series": "見本文庫--青"}).hits) == "6"


def test_classes_drill_down_with_captions(catalogue):
    def below(number):
        found = catalogue.search(filters={"ndc": number} if number else {}, facets=["ndc_next"]).facets["ndc_next"]
        return [(each.value, each.count, each.label) for each in found]

    assert below("") == [("6", 1, "産業"), ("9", 4, "文学")]
    assert below("9") == [("91", 4, "日本の文学")]
    assert below("91")[0] == ("913", 3, "小説.物語")
    assert [each[:2] for each in below("913")] == [("913.3", 1), ("913.6", 2)]


def test_languages_have_names_and_years_are_ranges(catalogue):
    facets = catalogue.search(facets=["language", "decade"]).facets
    assert [(each.value, each.label) for each in facets["language"]] == [("fre", "フランス語")]
    assert [each.value for each in facets["decade"]] == ["1990-1999", "2000-2009", "2020-2029"]


def test_headings_are_browsed_without_authority_files(catalogue, site):
    first = catalogue.browse("author", limit=2)
    rest = catalogue.browse("author", after=first.next)
    assert [each.text for each in first.headings + rest.headings][:3] == ["青木／一郎", "後藤／花", "小林実"]
    listed = site.ok("browse", "author", "なつ", "--json").json["headings"]
    assert {each["text"]: each["count"] for each in listed} == {"夏目／漱石": 3}
    assert catalogue.search(filters={"author": "夏目／漱石"}).total == 3
    assert [(each.text, each.count) for each in catalogue.browse("subject").headings] == [("猫", 2)]
    assert [each.text for each in catalogue.browse("subject", under="猫").headings] == ["猫－飼育"]
    assert catalogue.search(filters={"under_subject": "猫"}).total == 2


def test_neighbours_are_those_of_the_same_shelves(catalogue, site):
    shelf = catalogue.shelf("trc:2")
    assert (numbers(shelf.before), numbers(shelf.after)) == ("35", "1")
    assert numbers(catalogue.shelf("trc:1", limit=2).before) == "52"
    assert "no copy" in site.ok("shelf", "jpmarc:7").out


def test_real_yearbook_is_one_hit_whoever_edited_it(new_site, corpus):
    (site := new_site()).ok("ingest", corpus / "japan-marc-233.mrc")
    found = site.search("電子書籍ビジネス調査報告書", "--field", "title", "--match", "whole", "--group")
    (others,) = found["groups"].values()
    assert (found["total"], len(others)) == (1, 16)
    assert [each["year"] for each in others] == sorted(each["year"] for each in others)
    assert site.search("キンドル・アンリミテッドの衝撃", "--group")["total"] == 2


@pytest.mark.parametrize("engine", ENGINES)
def test_book_with_copies_in_two_places_stands_in_each_by_its_own_label(new_site, engine):
    (site := new_site(engine)).ingest(
        "".join(whole(str(n), f"本{n}") for n in range(1, 7)),
        """登録番号,書誌ID,請求記号,所蔵館,配架場所
1,trc:1,913.6 ア 下,本館,一般
2,trc:2,913.6 ア 中,本館,一般
3,trc:3,010 カ,分館,書庫
4,trc:3,913.65 カ,本館,一般
5,trc:4,913.68 サ,本館,一般
6,trc:5,913.7 タ,本館,一般
7,trc:6,913.66 ナ,本館,書庫
8,trc:6,913.66 ナ,分館,一般
""",
    )
    shelf = site.ok("shelf", "trc:4", "--json").json
    assert ["".join(each["id"][-1] for each in shelf[side]) for side in ("before", "after")] == ["213", "5"]
    found = site.ok("search", "--filter", "branch=本館", "--filter", "location=書庫", "--json").json
    assert [each["id"] for each in found["hits"]] == ["trc:6"]


@pytest.mark.parametrize(
    ("one", "other", "is_one_work"),
    [
        ("詩集 /$c田中一郎 著", "詩集 /$c中田一郎 著", False),
        ("Alice /$cLewis Carroll", "Alice /$cCarroll Lewis", True),
        (
            "やさしいプログラミング入門.$n2020年版 /$c田中一郎 著",
            "やさしいプログラミング入門.$n2021年版 /$c鈴木花子 著",
            False,
        ),
        ("年報.$n平成30年度|国立大学法人京都大学", "年報.$n平成30年度|国立大学法人大阪大学", False),
        ("出版白書.$n2020 /$c田中一郎 編|見本社", "出版白書.$n2021 /$c鈴木花子 編|見本社", True),
    ],
)
def test_which_records_are_one_work(new_site, one, other, is_one_work):
    parts = (each.partition("|") for each in (one, other))
    records = (marc(str(n), f"245 00$a{title}", f"260   $b{by or '見本社'}") for n, (title, _, by) in enumerate(parts))
    (site := new_site()).ingest(b"".join(records))
    assert site.ok("search", "--group", "--json").json["total"] == 2 - is_one_work
