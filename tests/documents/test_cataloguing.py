"""Tests that names, titles, subjects and links come out as a cataloguer would have them, in every format."""

import pytest

from benchmarks.lint_documents import lint_documents, public_documents
from mokuroku.documents.responsibility import parse_creators
from tests.conftest import ENGINES
from tests.support.records import authority, holding, marc, trc, whole

RECORDS = [
    whole("1", "源氏物語", "251F 〔紫式部∥著〕", "270B 見本社（制作）", "270B2 見本販売（発売）",
          "770A2 ミホン（ハツバイ）"),
    whole(
        "2", "地球の歩き方", "251D Ａ０２", "291A イギリス", "658B 旅行案内", "659B イギリス－紀行",
        "659Z 520442410080000",
        "677C 290.93", "679C 293.3", "121K L", "990A 郷土文庫寄贈",
    ),
    whole("3", "翻訳文学全集", "377A 内容：月珠　森田思軒訳．　白衣婦人　炭坑秘事　原抱一庵訳",
          "341A 背のタイトル：洋燈叢書",
          "345A 「波止場の灯」（見本社　１９８６年刊）の改題", "777B 黒岩／涙香", "669A 99"),
    whole("4", "文学部紀要", "251F 見本大学文学部∥編", "251Z 210000109140001", "751N 210000109140000"),
    whole("5", "研究報告", "251F 見本大学理学部∥編", "251Z 210000109140002", "751N 210000109140000"),
    whole("6", "句集", "251F 青木／一郎∥著", "751H 俳人", "751N 110000000010000"),
    authority("210000109140000", "見本大学", "ミホン／ダイガク", type="AO", tag="210"),
    authority("210000109140001", "見本大学文学部", "ミホン／ダイガク／ブンガクブ", type="AO", tag="210"),
    authority("210000109140002", "見本大学理学部", "ミホン／ダイガク／リガクブ", type="AO", tag="210"),
    authority("110000000010000", "青木／一郎", "アオキ，イチロウ", "200C 俳人"),
    authority("110000000020000", "青木／一郎", "アオキ，イチロウ", "200C 建築"),
    authority("520103810100000", "日本－紀行", "ニホン", "687C 291.093<291.09>", type="AB", tag="215"),
    trc("6", "901A 7001", "902A Ｋ", "903A 911.3", "904A アオ", "909A HX-2026-17", "910A 20260401", type="ML"),
    holding("1", "7002", "903A 913.36"),
]  # fmt: skip
MARC = [
    marc("10", "084   $aUM11$2kktb", "090   $aUM11-L5", "028 02$aSRCL-1234~5", "245 00$a夜想曲 =$bNocturne /$c山川 作",
         "246 21$aNocturne", "250   $a改訂版 /$b海野花子 補訂", "511 0 $a出演: 音羽響, 笛田吹子", "655  7$aマンガ",
         "490 0 $a調査叢書 =$aSurvey series ;$v32"),
    marc("11", "245 00$a台所の本", "650  7$a料里$x歴史$000000077", "260   $a[Tokyo :$bSample Press,$c1990]"),
    marc("00000077", "150   $a料理", type="z "),
    marc("12", "100 1 $aAnon$0(DE-588)118", "245 00$aFluss", agency="Local"),
    marc("118", "100 1 $aAnon", "400 1 $aNamenlos", type="z ", agency="DE-588"),
]  # fmt: skip


@pytest.fixture(scope="module", params=ENGINES)
def library(request, new_module_site, cases):
    site = new_module_site(request.param)
    site.configure('public_details = ["local", "order_number"]')
    names = "years.mrc years-nacsis.txt links-to-ndl.mrc links-by-agency.mrc ncr2018.mrc nacsis-ncr2018.txt"
    names += " nacsis-uniform-title.txt romanised-245.mrc titles-without-a.mrc"
    site.ok("ingest", site.file(*RECORDS), site.file(*MARC), *(cases / "records" / name for name in names.split()))
    return site


@pytest.mark.parametrize(
    ("query", "field", "expected"),
    [
        ("源氏物語", "title", "nacsis:BC00000019 nacsis:BC00000027 trc:1"),
        ("船着場日記", "any", "jpmarc:099000001"),
        ("波止場物語", "title", "jpmarc:099000001 nacsis:BD99000055"),
        ("テキスト", "any", ""),
        ("冊子", "any", ""),
        ("筆名三郎", "author", "marc:L1 marc:L2"),
        ("Realname", "any", "marc:b1"),
        ("Maiden", "any", "marc:b2"),
        ("Namenlos", "author", "marc:12"),
        ("かざんばいち", "any", "marc:r1"),
        ("やまだたろう", "author", "marc:r1"),
        ("ぎんがてつどう", "title", "marc:r3"),
        ("洋燈叢書", "title", "trc:3"),
        ("波止場の灯", "title", "trc:3"),
        ("炭坑秘事", "title", "trc:3"),
        ("原抱一庵", "author", "trc:3"),
        ("黒岩涙香", "author", "trc:3"),
        ("郷土文庫寄贈", "any", "trc:2"),
        ("青木一郎 俳人", "author", "trc:6"),
        ("110000000010000", "any", "trc:6"),
        ("海野花子", "author", "jpmarc:10 nacsis:BD99000055"),
        ("笛田吹子", "author", "jpmarc:10"),
        ("UM11", "any", "jpmarc:10"),
        ("SRCL-1234~5", "any", "jpmarc:10"),
        ("HX-2026-17", "any", "trc:6"),
        ("911.3 ア", "call_number", "trc:6"),
        ("K 911", "call_number", "trc:6"),
        ("91", "call_number", "trc:1 trc:6"),
        ("UM11", "call_number", ""),
    ],
)
def test_each_fact_finds_its_records(library, query, field, expected):
    assert sorted(library.find(query, field)) == expected.split()


def test_years(library):
    years = [library.show(f"marc:y{number:02d}")["year"] for number in (*range(14), 90)]
    assert years == [None, None, None, 2001, 2001, 1976, 1984, 1980, 1982, 1850, 1951, 1941, 2019, 1936, 2020]
    nacsis = [
        library.show(f"nacsis:{number}")["year"] for number in ("AA00000011", "BA00000012", "BA00000013", "BA00000014")
    ]
    assert nacsis == [None, 1994, 1984, 1941]


def test_names_lose_their_brackets_and_roles(library):
    genji, kitchen = library.show("trc:1"), library.show("jpmarc:11")
    assert [(creator["text"], creator["role"]) for creator in genji["creators"]] == [("紫式部", "著")]
    assert [(publisher["text"], publisher["kind"]) for publisher in genji["publishers"]] == [
        ("見本社", "producer"),
        ("見本販売", "distributor"),
    ]
    assert genji["publishers"][1]["reading"] == "ミホン"
    assert (kitchen["publishers"][0]["place"], kitchen["date"]) == ("[Tokyo]", "[1990]")


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("Ann Lee, volume editor", [("Ann Lee", "volume editor")]),
        ("edited by A. Sample and B. de Vries, with an introduction", [("A. Sample", "edited"), ("B. de Vries",
         "edited")]),
        ("Report, to the Delegate, January 8th, 1833", []),
        ("editors, Ann Lee, Bo King, Jr. ... [et al.]", [("Ann Lee", "editors"), ("Bo King, Jr.", "editors")]),
        ("[by] the Society for Art and Craft", [("the Society for Art and Craft", "")]),
        ("hrsg. von Max Muster", [("Max Muster", "hrsg.")]),
        ("Homer", [("Homer", "")]),
        ("[山田太郎, 川田花子著]", [("山田太郎", "著"), ("川田花子", "著")]),
    ],
)  # fmt: skip
def test_only_names_become_people(statement, named):
    assert [(creator.text, creator.role) for creator in parse_creators([statement], spaced=False)] == named


def test_titles(library):
    assert [library.show(f"marc:t{number}")["title"] for number in (1, 2, 3)] == [
        "Sample family papers", "Second part only", "Sample college",
    ]  # fmt: skip
    assert library.show("marc:t4")["creators"] == []
    nocturne = library.show("jpmarc:10")
    assert [title["text"] for title in nocturne["titles"]] == ["夜想曲", "Nocturne"]
    assert [series["number"] for series in nocturne["series"]] == ["32", "32"]
    assert "地球の歩き方 Ａ０２ イギリス" in library.ok("search", "地球の歩き方").out


def test_subjects_and_classes_say_what_they_are_and_of_what(library):
    guide = library.show("trc:2")
    assert [(subject["kind"], subject["scope"]) for subject in guide["subjects"]] == [
        ("topic", "set"),
        ("place", "volume"),
    ]
    assert [(entry["number"], entry["scope"]) for entry in guide["classes"]] == [("290.93", "set"), ("293.3", "volume")]
    assert library.show("trc-auth:520103810100000")["classes"] == [
        {"scheme": "ndc9", "number": "291.093"}, {"scheme": "ndc8", "number": "291.09"},
    ]  # fmt: skip
    assert {"scheme": "ndl_call_number", "number": "UM11-L5"} in library.show("jpmarc:10")["classes"]


def test_genres(library):
    genres = {
        genre: sorted(library.find("", "any", "--filter", f"genre={genre}")) for genre in ("大活字", "漫画", "絵本")
    }
    assert genres == {"大活字": ["trc:2"], "漫画": ["jpmarc:099000001", "jpmarc:10"], "絵本": ["trc:3"]}


def test_two_of_one_name_are_listed_with_their_qualifiers(library):
    listed = library.ok("search", "--authorities", "青木一郎").out
    assert ("俳人" in listed, "建築" in listed) == (True, True)
    assert library.find("110000000020000", "any", "--authorities") == ["trc-auth:11000000002"]


def test_another_departments_books_come_last(library):
    assert library.find("見本大学理学部", "author") == library.find("みほんだいがくりがくぶ") == ["trc:5", "trc:4"]
    assert library.find("見本大学文学部", "author") == ["trc:4", "trc:5"]


def test_corrected_subject_is_faceted_as_it_is_now_and_filtered_either_way(library):
    page = library.search("台所の本", "--facet", "subject")
    assert (page["hits"][0]["subjects"][0]["text"], page["facets"]["subject"][0]["value"]) == (
        "料里--歴史",
        "料理--歴史",
    )
    for form in "料里--歴史", "料理--歴史":
        assert library.find("", "any", "--filter", f"subject={form}") == ["jpmarc:11"]
    assert library.find("", "any", "--filter", "under_subject=料里") == ["jpmarc:11"]


def test_corrected_name_and_parent_title_reach_the_book(each_engine, cases):
    site = each_engine
    for day in 1, 2:
        site.ok("ingest", cases / f"records/heading-corrected-{day}.txt")
    (book,) = site.search("川辺文庫", "--field", "series")["hits"]
    assert [(heading["text"], heading["current"]) for heading in book["series"] + book["creators"]] == [
        ("川辺文車", "川辺文庫"), ("青木, 一朗", "青木, 一郎"),
    ]  # fmt: skip
    assert "青木, 一郎" in site.ok("search", "--field", "author", "青木一郎").out
    for wanted in "series=川辺文庫", "series=川辺文車", "author=青木, 一郎":
        assert site.find("", "any", "--filter", wanted) == [book["id"]]
    site.ok("verify")


def test_authority_that_comes_later_is_linked_by_its_010(site):
    site.ingest(marc("b", "100 1 $aPen$0http://id.loc.gov/authorities/names/n79021164", "245 00$aRiver", agency=""))
    site.ingest(marc("7", "010   $an  79021164 ", "100 1 $aPen", "400 1 $aRealname", type="z ", agency=""))
    assert site.find("Realname") == ["marc:b"]
    site.ingest(marc("7", "100 1 $aPen", "400 1 $aRealname", type="z ", agency="", version="20260102000000.0"))
    assert site.find("Realname") == []


def test_articles_do_not_file(site, cases):
    site.ok("ingest", cases / "records/non-filing.mrc")
    assert site.titles("", "any", "--sort", "reading") == [
        "The apple",
        "Banana",
        "Die Chemie",
        "Der Dom",
        "Orange",
        "A zoo",
    ]
    assert (
        site.titles("app", "title", "--match", "prefix")
        == site.titles("the a", "title", "--match", "prefix")
        == ["The apple"]
    )


def test_different_volumes_are_never_duplicates(site, cases):
    twin = marc("1", "020   $a4469030813", "245 00$a川辺の四季.$n上")
    site.ok("ingest", cases / "records/volumes-nacsis.txt", cases / "records/volumes-trc.dat", site.file(twin))
    page = site.search("川辺の四季", "--merge")
    assert sorted(hit["volume"][:2] for hit in page["hits"] if hit["source"] != "nacsis") in (
        ["上", "下巻"],
        ["上巻", "下巻"],
    )
    assert (page["total"], len(page["duplicates"])) == (3, 1)


def test_nothing_in_the_public_corpus_makes_a_cataloguer_wince(corpus):
    """What is left stands so in the source: a title of one bracket, or a cataloguer's own slip."""
    documents = list(public_documents(corpus, every=5))
    assert len(documents) > 2000
    assert sum(len(faults) for faults in lint_documents(documents).values()) < len(documents) / 200
