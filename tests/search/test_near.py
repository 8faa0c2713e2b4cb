"""Tests near matches: the keywords of a query, similarity, and what each engine offers for a half-remembered book."""

from unittest import mock

import pytest

from mokuroku.documents.model import Form
from mokuroku.index.candidates import CandidateQuery, ColumnKeys
from mokuroku.index.plan import EVERYTHING, Terms
from mokuroku.keys.folding import fold
from mokuroku.search.keywords import keywords, without_request
from mokuroku.search.near import near_matches
from mokuroku.search.similarity import Comparer, Text
from tests.conftest import ALL_ENGINES
from tests.support.records import whole

# Title, reading, and other items.
BOOKS = """
    羅生門|ラショウモン|251F 芥川／竜之介∥著|010A 4-7949-7075-7
    注文の多い料理店|チュウモン／ノ／オオイ／リョウリテン|251F 宮沢／賢治∥著
    銀河鉄道の夜|ギンガ／テツドウ／ノ／ヨル|251F 宮沢／賢治∥著|270B 見本社
    銀河鉄道の朝|ギンガ／テツドウ／ノ／アサ
    鉄道の歴史|テツドウ／ノ／レキシ
    桐島、部活やめるってよ|キリシマ／ブカツ／ヤメル／ッテ／ヨ
    どんぐりと山猫|ドングリ／ト／ヤマネコ
    夜明けのすべてを見届けるための天文学入門|ヨアケ／ノ／スベテ／オ／ミトドケル／タメ／ノ／テンモンガク／ニュウモン
    Practical Japanese conversation|
    〔無題〕|ムダイ
"""
VOLUMES = 45
"""This is more than the engine is asked for at once."""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("賢治の銀河鉄道という本", ["賢治", "銀河", "鉄道"]),
        ("地震について知りたい", ["地震"]),
        ("銀河なんとかみたいな名前のやつ", ["銀河"]),
        ("The Art of War", ["Art", "War"]),
        ("ぎんがてつどう けんじ", ["ぎんがてつどう", "けんじ"]),
        ("E・A・ポー", ["ポー"]),
        ("本", ["本"]),
        ("?!", []),
    ],
)
def test_keywords_leave_out_particles_and_the_request(text, expected):
    assert [word.text for word in keywords(text)] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("羅生門を探しています", "羅生門"),
        ("地震について", "地震"),
        ("吾輩は猫である", "吾輩は猫である"),
        ("本を探す", "本を探す"),
    ],
)
def test_only_a_request_is_cut_from_the_end_of_a_query(text, expected):
    assert without_request(text) == expected


def score(query, title):
    return Comparer(Text([fold(query)], [], keywords(query))).compare(Form(title), [], []).score


def test_similarity_falls_from_the_same_title_to_the_same_words_to_one_word_to_none():
    scores = [score("山猫と団栗", title) for title in ("山猫と団栗", "団栗と山猫", "山猫の森", "量子力学")]
    assert scores == sorted(set(scores), reverse=True)
    assert (scores[0], scores[-1]) == (pytest.approx(1), 0)


def test_title_in_brackets_is_not_like_every_query():
    """Without its supplied words, its key is empty."""
    assert score("量子力学 概論", "〔無題〕") == 0


def test_long_candidate_query_loses_its_last_columns():
    keys = [str(number) for number in range(500)]
    query = CandidateQuery([ColumnKeys("title", keys * 2, 1), ColumnKeys("author", keys, 1)], EVERYTHING, 10)
    assert [term.column for term in query.terms(str.split)] == ["title"] * 500 + ["author"] * 100


@pytest.fixture(scope="module", params=ALL_ENGINES)
def index(request, new_module_site):
    rows = [line.strip().split("|") for line in BOOKS.strip().splitlines()]
    rows += [["大菩薩峠", "ダイボサツ／トウゲ", f"251D {n + 1}", "251F 中里／介山∥著"] for n in range(VOLUMES)]
    records = (
        whole(str(number), title, *([f"551A {reading}"] if reading else []), *items)
        for number, (title, reading, *items) in enumerate(rows)
    )
    site = new_module_site(request.param)
    site.ingest("".join(records))
    with site.workspace() as workspace:
        yield workspace.engine.open()


def titles(index, text, field="any", filters=EVERYTHING, limit=10, excluded_ids=()):
    return [book.title for book in near_matches(index, text, field, filters, limit, excluded_ids).documents]


@pytest.mark.parametrize(
    ("query", "title"),
    [
        pytest.param("大菩薩峠 岩波文庫", "大菩薩峠", id="extra word"),
        pytest.param("注文の多いレストラン", "注文の多い料理店", id="wrong word"),
        pytest.param("桐島って部活やめたの", "桐島、部活やめるってよ", id="half remembered"),
        pytest.param("山猫とどんぐり", "どんぐりと山猫", id="swapped words"),
        pytest.param("羅生門を探しています", "羅生門", id="sentence"),
        pytest.param("すべてを見届るための天文", "夜明けのすべてを見届けるための天文学入門", id="slip in a part"),
        pytest.param("らしょうもそ", "羅生門", id="slip in kana"),
        pytest.param("chumon no oi ryoirten", "注文の多い料理店", id="slip in romaji"),
        pytest.param("practcal conversations", "Practical Japanese conversation", id="English"),
        pytest.param("宮沢賢治（1999）『銀河鉄道の夜』見本社, pp. 12-34", "銀河鉄道の夜", id="citation"),
        pytest.param("鉄道の歴史, 1999, ISBN 978-4-7949-7075-6", "羅生門", id="ISBN in a citation"),
    ],
)
def test_book_that_was_meant_comes_first(index, query, title):
    assert titles(index, query)[0] == title


def test_wrong_author_with_many_books_does_not_hide_the_title(index):
    assert "羅生門" in titles(index, "羅生門 中里介山")


def test_author_and_one_right_word_are_enough(index):
    assert "注文の多い料理店" in titles(index, "宮沢賢治の『予約の多いレストラン』")


def test_author_is_enough_beside_a_title_with_no_right_word(index):
    assert "注文の多い料理店" in titles(index, "宮沢賢治の『予約でいっぱいのレストラン』")


def test_distant_book_is_offered_only_if_some_book_is_plausible(index):
    assert "どんぐりと山猫" in titles(index, "鉄道の猫")
    assert titles(index, "量子力学概論の猫") == []


def test_volume_that_was_asked_for_comes_first(index):
    assert near_matches(index, "大菩薩峠 第37巻 岩波", "any", EVERYTHING, 10).documents[0].volume == "37"


@pytest.mark.parametrize("query", ["量子力学概論", "ぬへもぱそゆ", "xqzvkw", "?!", ""])
def test_query_like_no_book_gets_nothing(index, query):
    assert near_matches(index, query, "any", EVERYTHING, 10) == ([], [])


def test_right_hit_is_left_out_and_admits_only_close_matches(index):
    assert titles(index, "銀河鉄道の夜", excluded_ids=["trc:2"]) == ["銀河鉄道の朝"]


def test_field_filters_and_limit_are_kept(index):
    assert set(titles(index, "宮沢賢二", "author")) == {"注文の多い料理店", "銀河鉄道の夜"}
    assert titles(index, "銀河鉄道夜", "author") == titles(index, "銀河鉄道夜", "call_number") == []
    assert titles(index, "銀河鉄道朝", filters=Terms("publisher", ("見本社",))) == ["銀河鉄道の夜"]
    assert len(titles(index, "大菩薩山", limit=3)) == 3
    assert len(titles(index, "大菩薩山", limit=50)) == 10


def test_engine_is_searched_once_for_a_convincing_book_and_at_most_twice(index):
    for query, searches in ("大菩薩峠", 1), ("羅生門 中里介山", 2):
        with mock.patch.object(index, "candidates", wraps=index.candidates) as candidates:
            titles(index, query)
        assert candidates.call_count == searches


@pytest.mark.parametrize("query", ["大菩薩峠", "中里介山 峠の茶屋の一夜"])
def test_near_matches_beside_a_hit_take_one_search_of_every_column(index, query):
    with mock.patch.object(index, "candidates", wraps=index.candidates) as candidates:
        titles(index, query, excluded_ids=["trc:10"])
    (search,) = candidates.call_args_list
    assert {keys.column for keys in search.args[0].columns} >= {"title", "subtitle", "author", "series"}


def test_longest_query_is_within_the_limit_of_clauses(index):
    distinct_kanji = "".join(chr(0x4E00 + 7 * number) for number in range(1000))
    assert titles(index, f"夜明けのすべてを見届けるための天文学入門 {distinct_kanji}")[0].startswith("夜明け")
