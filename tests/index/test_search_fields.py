"""The public `search.*` fields, queried as a front end does. The records made here are model-written."""

import json
import re
import unicodedata
from collections import defaultdict
from statistics import median

import httpx
import pymarc
import pytest

from benchmarks.corpus import build_collection, read_tsv
from benchmarks.evaluate import known_item_queries
from mokuroku import sample
from mokuroku.index.elastic.analysis import FOLDED_BLOCKS, ITERATION_MARKS
from mokuroku.keys.folding import fold
from mokuroku.keys.hepburn import hepburn
from mokuroku.keys.romaji import KANA_BY_SPELLING, romaji_key
from mokuroku.keys.scripts import common_kanji_forms, hiragana
from tests.support.records import authority, whole
from tests.support.servers import ROOT

GALAXY = "銀河鉄道の夜"
LONG_TITLE = "ゼロから始めて誰でもよくわかる図書館員のための目録規則と典拠管理の実務入門"
BOOKS = [
    whole(
        "1", GALAXY, "551A ギンガ／テツドウ／ノ／ヨル", "251F 宮沢／賢治∥著", "751A ミヤザワ，ケンジ", "751B 宮沢／賢治"
    ),
    whole("2", "吾輩は猫である", "551A ワガハイ／ワ／ネコ／デ／アル", "658A ドウブツ", "658B 動物"),
    whole("3", "パーティーの本", "551A パーティー／ノ／ホン", "281A 岩波文庫", "270B 青空書房"),
    whole("4", "東京上野", "551A トウキョウ／ウエノ", "251F 佐藤／治∥著", "751A サトウ，オサム", "751B 佐藤／治"),
    whole("5", "新聞と抹茶"),
    whole("6", "本屋 の 時間", "551A ホンヤノジカン"),
    whole("7", "猫", "551A ネコ", "251B ある家族と過ごした長い長い年月の記録"),
    whole("8", "猫猫猫", "551A ネコネコネコ"),
    whole("9", LONG_TITLE, "251B 改訂にあたって大幅に書き足した演習問題とその解答つき"),
    whole("10", f"続{LONG_TITLE}"),
    whole("11", "Harry Potter", "251F 夏目／漱石∥著", "751B 夏目／漱石", "751N 119000000010000"),
    authority("119000000010000", "夏目／漱石", "ナツメ，ソウセキ"),
]


@pytest.fixture(scope="module")
def http():
    with httpx.Client(timeout=60) as client:
        yield client


def search(http, site, query, field, kind="bib"):
    match = {"query": query, "fields": [f"search.{field}*"], "operator": "and"}
    body = {"query": {"multi_match": match}, "size": 20, "_source": ["title", "name"]}
    return http.post(f"{site.es_url}/{site.prefix}-{kind}/_search", json=body).raise_for_status().json()["hits"]


def ids(hits):
    return [hit["_id"] for hit in hits["hits"]]


def analyse(http, site, analyser, texts):
    """The token that an analyser of whole values makes of each text. Each is given a last letter, so none is empty."""
    body = {"analyzer": analyser, "text": [f"{text} 終" for text in texts]}
    tokens = http.post(f"{site.es_url}/{site.prefix}-bib/_analyze", json=body).raise_for_status().json()["tokens"]
    return {text: token["token"].removesuffix("終") for text, token in zip(texts, tokens, strict=True)}


@pytest.fixture(scope="module")
def library(new_module_site):
    site = new_module_site("opensearch")
    assert "refused" not in site.ok("ingest", site.file(*BOOKS)).err
    return site


@pytest.fixture(scope="module")
def sample_library(new_module_site):
    site = new_module_site("opensearch")
    site.ok("ingest", *sample.write(site.folder / "sample"))
    return site


@pytest.mark.parametrize(
    ("field", "number", "queries"),
    [
        ("title", 1, ["gingatetsudo", "Ginga tetsudō", "gingatetudou", "ぎんがてつどう", "ｷﾞﾝｶﾞ", "銀河鐵道", "夜 銀河"]),
        ("title", 2, ["わがはいはねこ", "wagahai wa neko de aru", "wagahaihaneko", "輩"]),
        ("title", 3, ["pātī no hon", "paatii", "pa-thi-", "ぱーてぃー", "ﾊﾟｰﾃｨｰ", "パーテイー"]),
        ("title", 4, ["ueno", "tokyoueno", "ueno tôkyô", "toukyou"]),
        ("title", 5, ["しんぶん", "shimbun", "sinbun matcha", "mattya"]),
        ("title", 6, ["本屋の時間", "hon'ya no jikan", "honya", "ほんや　じかん"]),
        ("title", 11, ["harrypotter", "POTTER harry", "Ｈａｒｒｙ"]),
        ("author", 1, ["宮沢賢治", "宮澤 賢治", "宮沢, 賢治", "みやざわけんじ", "Miyazawa, Kenji", "kenzi miyazawa"]),
        ("author", 4, ["Satō Osamu", "osamu satoh", "satoosamu"]),
        ("subject", 2, ["動物", "dobutsu"]),
        ("series", 3, ["岩波", "iwanami bunko"]),
        ("publisher", 3, ["青空書房", "あおぞら"]),
        ("any", 1, ["銀河 宮沢", "kenji ginga", "銀河鉄道の夜 miyazawa", "ぎんが 賢治"]),
    ],
)
def test_each_way_of_typing_finds_only_the_book(http, library, field, number, queries):
    found = {query: ids(search(http, library, query, field)) for query in queries}
    assert found == {query: [f"trc:{number}"] for query in queries}


@pytest.mark.parametrize(
    ("field", "query"), [("title", "宮沢"), ("author", "銀河"), ("any", "銀河 佐藤"), ("any", "!?")]
)
def test_every_word_must_be_in_the_field(http, library, field, query):
    assert ids(search(http, library, query, field)) == []


@pytest.mark.parametrize("field", ["title", "any"])
@pytest.mark.parametrize(("query", "number"), [("猫", 7), ("ねこ", 7), ("neko", 7), (LONG_TITLE, 9)])
def test_whole_title_outranks_a_part_of_one(http, library, field, query, number):
    first, *others = ids(search(http, library, query, field))
    assert first == f"trc:{number}"
    assert others


def test_query_in_the_manual_finds_its_book(http, sample_library):
    query = re.search("```json\n(.*?)```", (ROOT / "docs/index-fields.md").read_text("utf-8"), re.DOTALL)[1]
    answer = http.post(f"{sample_library.es_url}/{sample_library.prefix}-bib/_search", json=json.loads(query)).json()
    assert {hit["_source"]["title"] for hit in answer["hits"]["hits"]} == {GALAXY}


@pytest.mark.parametrize("query", ["夏目金之助", "natsume kinnosuke"])
def test_see_from_form_finds_the_authority_and_its_books(http, sample_library, query):
    assert "trc:26900001" in ids(search(http, sample_library, query, "author"))
    for field in ("title", "author", "subject", "series", "publisher", "any"):
        assert "trc-auth:11900000001" in ids(search(http, sample_library, query, field, "authority"))


def test_odd_texts_are_indexed(http, new_site):
    site = new_site("opensearch")
    titles = ["ー ー", "!!! ???", "々", "㍿ ㌔ ﷺ", "𠮷 𩸽々", "長い 題" * 300, "カ" * 11000]
    site.ok("ingest", site.file(*(whole(str(number), title).encode() for number, title in enumerate(titles))))
    assert len(site.indexed()) == len(titles)
    assert ids(search(http, site, "𩸽", "title")) == ["trc:4"]


def test_analyser_folds_each_character_as_the_keys_do(http, library):
    characters = [chr(code) for block in FOLDED_BLOCKS for code in block] + list(common_kanji_forms())
    texts = [text for text in characters if unicodedata.category(text) != "Cn" and text not in ITERATION_MARKS]
    texts += [
        "ｶﾞｯｺｳ",
        "か゛",
        "ハ\u309a",
        "ヴァイオリン",
        "ｳﾞｨｰﾅｽ",
        "いすゞ",
        "こゝろ",
        "人々",
        "一歩々々",
        "葛\U000e0100飾",
    ]
    keys = analyse(http, library, "folded_whole", texts)
    # A mark that is left on its own is composed by `fold`, but not by the node.
    assert {text: unicodedata.normalize("NFC", key) for text, key in keys.items()} == {
        text: fold(text) for text in texts
    }


def test_analyser_makes_the_romaji_key(http, library, corpus):
    readings = [row["title_reading"] for row in read_tsv(corpus / "aozora-works.tsv")[::5]]
    texts = [*KANA_BY_SPELLING, *readings, *map(hepburn, readings), "shimbun", "matcha", "satoh", "kitte"]

    def is_levelled(text):
        """Only the analyser takes ティ for チ and ニャ for ンヤ, since it cannot try a query both ways."""
        is_loanword = re.search("[うてでとどいすず][ぁぃぅぇぉゅ]|^(th|dh|tw|dw)[iu]$", hiragana(text))
        return is_loanword or re.search("んい[やゆよ]", romaji_key(fold(text)))

    texts = [text for text in dict.fromkeys(texts) if not is_levelled(text)]
    assert len(texts) > 4000
    by_sound = str.maketrans("はへ", "わえ")
    expected = {text: romaji_key(fold(romaji_key(fold(text)).translate(by_sound))) for text in texts}
    assert analyse(http, library, "romaji_whole", texts) == expected


def test_known_items_are_found_among_the_corpus(http, new_site, corpus):
    site = new_site("opensearch")
    deliveries = build_collection(corpus).deliveries
    site.ok("ingest", *map(site.file, deliveries))
    assert http.get(f"{site.es_url}/{site.prefix}-bib/_count").json()["count"] > 30_000
    found, totals = defaultdict(list), []
    for record in filter(None, pymarc.MARCReader(deliveries[0])):
        for form, field, query in known_item_queries(record):
            if query and field != "isbn":
                hits = search(http, site, query, field)
                found[form].append(f"jpmarc:{record['001'].data}" in ids(hits))
                totals.append(hits["total"]["value"])
    shares = {form: sum(outcomes) / len(outcomes) for form, outcomes in found.items()}
    assert len(shares) == 7
    assert min(shares.values()) >= 0.99, shares
    assert median(totals) < 10


def test_node_without_the_analysis_module_gets_the_index_and_one_warning(http, new_site):
    site = new_site("elasticsearch")
    probe = http.post(f"{site.es_url}/_analyze", json={"tokenizer": "ngram", "text": "本"})
    if probe.is_success:
        pytest.skip("this node has the analysis module")
    assert site.ok("ingest", site.file(*BOOKS)).err.count("refused the analysers") == 1
    assert site.find("gingatetsudo") == ["trc:1"]
    assert ids(search(http, site, "銀河 宮沢", "any")) == ["trc:1"]
    assert ids(search(http, site, "漱石", "author", "authority")) == ["trc-auth:11900000001"]
    assert site.ok("ingest", site.file(whole("12", "次の本"))).err == ""
    with site.workspace() as workspace:
        assert workspace.engine.generations() == [1]
