"""What readers really type: other spellings, near matches, short words and operators. One suite for both engines."""

import csv
from pathlib import Path

import pytest

import mokuroku
from tests.conftest import ALL_ENGINES
from tests.support.records import whole
from tests.support.web import serving

CASES = Path(__file__).parents[1] / "cases/typing"
with (CASES / "cases.tsv").open(encoding="utf-8") as file:
    FIRST = list(csv.reader(file, delimiter="\t"))[1:]

# Title, reading, and other items.
BOOKS = """
    電子書籍元年|デンシ／ショセキ／ガンネン
    本の品格|ホン／ノ／ヒンカク|251B 電子書籍にも必要な校正読本
    本|ホン|251B 電子書籍の時代に出版社と書店と図書館が生き残る道
    東京都の歴史|トウキョウト／ノ／レキシ
    昔の京都を歩く会|ムカシ／ノ／キョウト／オ／アルク／カイ
    図書館と大学|トショカン／ト／ダイガク
    図書館大学|トショカン／ダイガク
    町の図書館|マチ／ノ／トショカン
    図書館|トショカン|251B その歴史
    TO BE OR NOT TO BE|
    The moon and stars|
    門の話|モン／ノ／ハナシ
    科学の目|カガク／ノ／メ
    化学の窓|カガク／ノ／マド
    満洲の記録|マンシュウ／ノ／キロク
    思い出の記|オモイデ／ノ／キ
    蝶々と夏|ちょうちょうとなつ
    メール作法|メール／サホウ
    ライブラリー案内|ライブラリー／アンナイ
    坂の上|サカ／ノ／ウエ|251D 上|010A 4-7949-7075-7|251F 司馬／太郎∥著|270B 見本社
    坂の上|サカ／ノ／ウエ|251D 下
    サーバー構築|サーバー／コウチク
    鯖|サバ|251F さば／太郎∥著
    珈琲の味|コーヒー／ノ／アジ
    古碑|コヒ
    無題|ムダイ|251F ヒーロー研究会∥編
    ひろの旅|ヒロ／ノ／タビ|251F ひろ／花子∥著
    情景|ジョウケイ
    竹|タケ
    竹の春|タケ／ノ／ハル
    政宗|マサムネ|251F 伊達／一郎∥著|751A ダテ，イチロウ|751B 伊達／一郎
    パンダ|パンダ
    フランスパンを焼く|フランス／パン／オ／ヤク
    トランク|トランク
    虎の住む森|トラ／ノ／スム／モリ
    Netscape|
    ネット社会を生きる|ネット／シャカイ／オ／イキル
    醜い家鴨|ミニクイ／アヒル
    みにくいアヒル達|ミニクイ／アヒル
    スケツチ|スケッチ
    名古屋スケッチ|ナゴヤ／スケッチ
    I can speak|
    勘|カン
    作品集|サクヒンシュウ|377A 蜘蛛の糸
"""


@pytest.fixture(scope="module", params=ALL_ENGINES)
def shelf(request, new_module_site):
    (site := new_module_site(request.param)).ok("ingest", CASES / "books.mrc")
    return site


@pytest.fixture(scope="module", params=ALL_ENGINES)
def more(request, new_module_site):
    rows = (line.strip().split("|") for line in BOOKS.strip().splitlines())
    records = (
        whole(str(n), title, *[f"551A {reading}"] * bool(reading), *items)
        for n, (title, reading, *items) in enumerate(rows)
    )
    (site := new_module_site(request.param)).ingest("".join(records))
    return site


@pytest.mark.parametrize(("query", "title"), FIRST)
def test_first_result(shelf, query, title):
    found = shelf.search(query)
    assert (found["hits"] + found["near"])[0]["title"] == title


@pytest.mark.parametrize(
    ("query", "titles"),
    [
        ("電子書籍", ["電子書籍元年", "本の品格", "本"]),
        ("京都", ["昔の京都を歩く会", "東京都の歴史"]),
        ("moon", ["The moon and stars"]),
        ("mon", ["門の話"]),
        ("can", ["I can speak"]),
        ("くも", ["作品集"]),
        ("kumo no ito", ["作品集"]),
        ("科学", ["科学の目"]),
        ("満州", ["満洲の記録"]),
        ("思ひ出の記", ["思い出の記"]),
        ("てふてふと夏", ["蝶々と夏"]),
        ("なつ", ["蝶々と夏"]),
        ("メイル", ["メール作法"]),
        ("library", ["ライブラリー案内"]),
        ("ISBN978-4-7949-7075-6 C0095 ¥1800E", ["坂の上"]),
        ("9784794970756 1920095018004", ["坂の上"]),
    ],
)
def test_hits_and_their_order(more, query, titles):
    assert more.titles(query) == titles


@pytest.mark.parametrize(
    ("query", "titles"),
    [
        ("サーバー", ["サーバー構築"]),
        ("コーヒー", ["珈琲の味"]),
        ("ヒーロー", ["無題"]),
        ("サバ", ["鯖", "サーバー構築"]),
    ],
)
def test_loanword_keeps_its_long_marks(more, query, titles):
    assert more.titles(query) == titles


@pytest.mark.parametrize(("query", "titles"), [("joke", []), ("jokei", ["情景"]), ("take", ["竹"]), ("date", ["政宗"])])
def test_english_word_is_romaji_only_for_a_whole_title_or_a_name(more, query, titles):
    assert more.titles(query) == titles


@pytest.mark.parametrize(
    ("query", "titles"),
    [
        ("パン", ["フランスパンを焼く", "パンダ"]),
        ("トラ", ["虎の住む森", "トランク"]),
        ("net", ["ネット社会を生きる", "Netscape"]),
        ("みにくいアヒル", ["みにくいアヒル達", "醜い家鴨"]),
        ("スケッチ", ["スケツチ", "名古屋スケッチ"]),
    ],
)
def test_whole_word_comes_before_a_piece(more, query, titles):
    assert more.titles(query) == titles


def test_other_script_that_outranks_a_piece_says_so(more):
    assert more.search("net", "--limit", "1")["also_searched"] == ["ネット"]


def test_volume_however_it_is_written(more):
    assert [more.search(query)["hits"][0]["volume"] for query in ("坂の上 下巻", "坂の上下巻", "坂の上 上巻")] == [
        "下",
        "下",
        "上",
    ]


def test_short_reading_counts_only_from_the_start_of_a_word(shelf):
    assert shelf.titles("ito", "author") == shelf.titles("いとう") == ["山の暮らし"]
    assert (shelf.titles("AI"), shelf.titles("ai")[:2]) == (["はじめてのAI"], ["はじめてのAI", "愛"])


def test_other_spelling_is_a_hit_and_says_so(shelf):
    found = shelf.search("吾輩はねこである")
    assert (found["total"], found["near"], "ワガハイワネコデアル" in found["also_searched"]) == (1, [], True)
    assert "also_searched" not in shelf.search("吾輩は猫である")
    assert shelf.search('"吾輩はねこである"')["total"] == 0


def test_near_match_is_labelled_and_never_counted(shelf):
    query = "賢治の銀河鉄道という本"
    assert "0 found.\n\nNear matches, for: 賢治 銀河 鉄道" in shelf.ok("search", query).out
    with serving(shelf) as client:
        answer = client.get("/api/search", params={"q": query, "facets": "source"}).json()
        page = client.get("/", params={"q": query, "lang": "en"}).text
    assert (answer["total"], answer["hits"], answer["facets"], answer["near"][0]["title"]) == (
        0,
        [],
        {"source": []},
        "銀河鉄道の夜",
    )
    assert ("These are near matches" in page, "賢治 銀河 鉄道" in page, "<mark>銀河鉄道</mark>" in page) == (
        True,
        True,
        True,
    )
    with mokuroku.Catalogue(
        shelf.home, config=shelf.env["MOKUROKU_CONFIG"], es_url=shelf.es_url, index=shelf.prefix
    ) as catalogue:
        assert catalogue.search(query).near_words == ["賢治", "銀河", "鉄道"]


def test_near_matches_keep_to_the_filters_and_to_a_floor(shelf):
    assert shelf.search("銀河鉄道夜", "--filter", "source=trc")["near"] == shelf.search("量子力学概論")["near"] == []
    assert shelf.search("銀河鉄道夜", "--match", "prefix")["near"] == []


def test_pasted_citation(more):
    found = more.search("司馬太郎著『坂の上』上, 東京: 見本社, 1999, pp. 12-34")
    assert (found["total"], found["near"][0]["volume"]) == (0, "上")


@pytest.mark.parametrize(
    ("query", "titles"),
    [
        ("図書館 -大学", {"町の図書館", "図書館", "本"}),
        ("図書館 NOT (大学 OR 町)", {"図書館", "本"}),
        ("図書館　－（大学　ＯＲ　町）", {"図書館", "本"}),
        ("科学 OR 満洲 記録", {"科学の目", "満洲の記録"}),
        ("(科学 OR 化学) AND 窓", {"化学の窓"}),
        ('図書館 -"と大学" -町 -出版', {"図書館大学", "図書館"}),
        ("図書館 -その歴史-", {"図書館"}),
        ("(科学 OR", {"科学の目"}),
    ],
)
def test_operators(more, query, titles):
    assert set(more.titles(query, "any", "--match", "boolean")) == titles


def test_title_with_operators_in_it_comes_first_and_other_matches_have_none(more):
    assert more.titles("TO BE OR NOT TO BE", "any", "--match", "boolean")[0] == "TO BE OR NOT TO BE"
    assert set(more.titles("図書館 -大学")) == {"図書館と大学", "図書館大学"}
    with serving(more) as client:
        assert "図書館大学" not in client.get("/", params={"q": "図書館 -大学"}).text.replace("<mark>", "").replace(
            "</mark>", ""
        )


def test_few_letters_do_not_run_from_one_word_into_the_next(site):
    site.ingest("<BA00000011>\nTR:The black cat / Edgar Allan Poe\n<BA00000022>\nTR:市民の力 / 見本NPOセンター編\n")
    assert (site.find("NPO"), site.find("lla"), site.find('"Allan Poe"')) == (
        ["nacsis:BA00000022"],
        *[["nacsis:BA00000011"]] * 2,
    )
