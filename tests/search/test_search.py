"""One suite for every engine: what is found, and in what order."""

import csv
import re
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mokuroku.keys.folding import fold
from tests.conftest import ALL_ENGINES
from tests.support.records import trc, whole
from tests.support.seeded import rounds

with (Path(__file__).parents[1] / "cases/search.tsv").open(encoding="utf-8") as file:
    CASES = [tuple(row[:4]) for row in list(csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE))[1:]]

# More spellings of the same kinds: title, reading, then queries. A query after ! must not find it.
MORE = """
    こんにちは赤ちゃん|コンニチワ／アカチャン|こんにちわ|konnichiwa|konnnitiha akatyan|kon'nichiwa
    川は海へ流れる|カワワウミエナガレル|かわはうみへながれる|かわわうみへながれる|kawa wa umi e nagareru|kawahaumihe
    罠の庭|ワナ／ノ／ニワ|!はな|!には
    大野の本屋|オオノ／ノ／ホンヤ|ohno|oono no hon'ya|ônonohonya|honnya|ŌNO
    抹茶と切符|マッチャ／ト／キップ|matcha|mattya to kippu|maccha|kixtupu
    東京音頭|トウキョウオンド|tokyo ondo|toukyouonndo
    父のパーティー|チチ／ノ／パーティー|titi no pati|titinopa-thi-|chichi pātī
    富士の図|フジ／ノ／ズ|huzi|fuji no dzu|ＦＵＪＩ
    先生と兄さん|センセイ／ト／ニイサン|sensē|sense to nisan|niisan
    数学ＩＩ入門||数学2|数学Ⅱ|数学ii
    ヴィクトリア朝Ⅲ||ビクトリア朝iii|ィクトリア
    江馬◆S7390◆細香詩集||江馬細香|!江馬香細
    ２１世紀〔日本〕はどこへ||21世紀日本はどこへ|21世紀はどこへ
    犬（ワンちゃん）との生活||犬との生活|わんちゃんとの生活
    部分々々の話||部分部分
    ｔｈｅ　ＢＯＯＫ ＯＲ ＮＯＴ||"book or not"|NOT OR|“the book”|!"book the"|book*|title:"(book"^ OR
    한국 문학의 이해||한국문학|문학
    تاريخ العرب||العرب|تَارِيخ
    ？||？
    ＋－×÷||+-×÷
    数学２の要点||数学II
    ヘンリー　Ｖ||ヘンリー5
    ヴャチェスラフ伝||ビャチェスラフ
    大江と大山|オオエ／ト／オオヤマ|ohe|ohyama
    ローリング，Ｊ．Ｋ．の世界||Ｊ．Ｋ．・ローリング
"""
for line in MORE.strip().splitlines():
    title, reading, *queries = line.strip().split("|")
    CASES += [
        (title, reading, query.lstrip("!"), "miss" if query[0] == "!" or "title:" in query else "hit")
        for query in queries
    ]
BOOKS = list(dict.fromkeys(case[:2] for case in CASES))

RANKED = [
    whole("101", "ねこ", "551A ネコ"),
    whole("102", "ネコ", "551A ネコ"),
    whole("103", "寝子", "551A ネコ"),
    whole("104", "ねこの手", "551A ネコ／ノ／テ"),
    whole("105", "黒ねこ", "551A クロネコ"),
    whole("106", "犬", "551A イヌ", "251F ねこ太郎∥著"),
    whole("107", "鳥", "551A トリ", "658B ねこ科"),
    whole("108", "魚", "551A サカナ", "340A ねこの餌"),
    whole("109", "猫"),
    whole("110", "猫舌の話"),
]
NUMBERED = whole(
    "84-17396",
    "番号の本",
    "010A 4-8350-5026-6",
    "010F 4-8350-5024-X",
    "010M 4-87380-029-3",
    "011A 0546-1057",
    "677C 913.6",
    deletes="90040474",
)


def without_near(answer):
    """Leave out the near matches, which each engine gathers by its own scoring."""
    return {name: value for name, value in answer.items() if name not in ("near", "near_words")}


@pytest.fixture(scope="module", params=ALL_ENGINES)
def shelf(request, new_module_site):
    site = new_module_site(request.param)
    records = [whole(str(n), title, *[f"551A {reading}"] * bool(reading)) for n, (title, reading) in enumerate(BOOKS)]
    site.ingest("".join([*records, NUMBERED]).encode())
    return site


@pytest.mark.parametrize(("title", "reading", "query", "expect"), CASES)
def test_case(shelf, title, reading, query, expect):
    assert (f"trc:{BOOKS.index((title, reading))}" in shelf.find(query, "title", "--limit", "100")) == (expect == "hit")


@settings(max_examples=rounds(300))
@given(data=st.data())
def test_any_searchable_substring_of_a_title_finds_its_record(shelf, data):
    number = data.draw(st.integers(0, len(BOOKS) - 1))
    title = BOOKS[number][0]
    start = data.draw(st.integers(0, len(title) - 1))
    query = title[start : data.draw(st.integers(start + 1, len(title)))]
    assert not fold(query) or f"trc:{number}" in shelf.find(query, "title", "--limit", "100")


@pytest.fixture(scope="module")
def sites(new_module_site):
    sites = [new_module_site(engine) for engine in ALL_ENGINES]
    for site in sites:
        site.ingest("".join([*(whole(str(n), title) for n, (title, _) in enumerate(BOOKS)), *RANKED]).encode())
    return sites


@settings(max_examples=200)
@given(
    query=st.text("の本ねこ猫京東ンonki2 \"'*-_(){}:^\\", min_size=1, max_size=6).filter(str.strip),
    field=st.sampled_from(["any", "title", "author", "isbn", "ndc"]),
    match=st.sampled_from(["words", "prefix", "whole", "boolean"]),
    sort=st.sampled_from(["relevance", "date", "reading"]),
)
def test_all_engines_return_the_same_hits_in_the_same_order(sites, query, field, match, sort):
    embedded, elasticsearch, opensearch = (
        without_near(site.search(query, "--field", field, "--match", match, "--sort", sort)) for site in sites
    )
    assert embedded == elasticsearch == opensearch


@settings(max_examples=80)
@given(
    query=st.lists(
        st.sampled_from(["の", "ねこ", "京", "東京の", "no", "neko", "kyo", "ン", "12"]), min_size=1, max_size=3
    ).map(" ".join)
)
def test_each_engine_finds_the_same_whether_or_not_it_takes_the_hits_for_few(sites, query):
    expected = without_near(sites[0].search(query))
    for site, package in zip(sites, ["embedded", "elastic", "elastic"], strict=True):
        for few in 0, 3:
            with mock.patch(f"mokuroku.index.{package}.index._FEW_HITS", few):
                assert without_near(site.search(query)) == expected


@pytest.mark.parametrize("query", ["の", "ねこ", "neko", "東京 の"])
def test_embedded_engine_finds_the_same_whether_or_not_it_takes_a_search_for_broad(sites, query):
    expected = without_near(sites[0].search(query))
    with mock.patch.multiple("mokuroku.index.embedded.index", _FEW_HITS=0, _BROAD_SHARE=0):
        assert without_near(sites[0].search(query)) == expected


def test_order_of_hits(all_engines):
    all_engines.ingest("".join(reversed(RANKED)))
    assert all_engines.find("ねこ") == [f"trc:{number}" for number in range(101, 111)]
    assert all_engines.titles("ねこ", "title", "--match", "prefix") == [
        "ねこ",
        "ネコ",
        "寝子",
        "ねこの手",
        "猫",
        "猫舌の話",
    ]
    assert all_engines.titles("ねこ", "title", "--match", "whole") == ["ねこ", "ネコ", "寝子", "猫"]
    assert all_engines.show("trc:109")["titles"][0]["generated"] is True


def test_symbols_decide_between_titles_that_fold_alike(each_engine):
    titles = ["Ｃ入門", "Ｃ＃入門", "Ｃ＋＋入門"]
    each_engine.ingest("".join(whole(str(n), title) for n, title in enumerate(titles)))
    assert [each_engine.titles(query)[0] for query in ("c入門", "C#入門", '"C++入門"')] == titles


def test_title_typed_with_its_subtitle_volume_or_role(each_engine):
    items = ["551A ミズ／ノ／セカイ", "251B 地球は青い", "451A チキュウ／ワ／アオイ", "251D 上", "251F 夏目／漱石∥著"]
    each_engine.ingest(whole("1", "水の世界", *items))
    queries = [
        "みずのせかいちきゅうはあおい",
        "mizunosekaichikyuwaaoi",
        "水の世界地球",
        "水の世界地球は青い上",
        "水の世界上",
    ]
    queries += ["夏目漱石著", "夏目／漱石//著", "水の世界/夏目漱石"]
    assert [query for query in queries if each_engine.find(query) != ["trc:1"]] == []


def test_phrase_does_not_run_from_one_value_into_the_next(all_engines):
    all_engines.ingest(whole("1", "本", "340A1 東京", "340A2 京都"))
    assert (all_engines.find("東京都"), all_engines.find("東京京都"), all_engines.find("東京 京都")) == (
        [],
        [],
        ["trc:1"],
    )


def test_volumes_come_in_order(all_engines):
    volumes = ["下", "上", "中"]
    all_engines.ingest(
        "".join(whole(str(n), "全集", "551A ゼンシュウ", f"251D {volume}") for n, volume in enumerate(volumes))
        + whole("7", "講座", "251D 別巻", "551C ００００１１")
        + whole("8", "講座", "251D １０")
        + whole("9", "講座", "251D ２")
    )
    assert all_engines.find("全集") + all_engines.find("講座") == ["trc:1", "trc:2", "trc:0", "trc:9", "trc:8", "trc:7"]


def test_every_reading_a_record_carries_is_searched(each_engine):
    items = [
        "551A ウェブ／ニュウモン",
        "551F Ｗｅｂ／ニュウモン",
        "551G ダイニ／ヨミ",
        "251F 沙翁∥著",
        "751A シェークスピア",
        "751P サオウ",
        "751Y シャオウ",
    ]
    each_engine.ingest(trc("1", "251A Ｗｅｂ入門", *items))
    queries = [
        "うぇぶにゅうもん",
        "webにゅうもん",
        "web nyumon",
        "だいに よみ",
        "さおう",
        "shao",
        "しぇーくすぴあ",
        "沙翁∥著",
    ]
    assert [query for query in queries if each_engine.find(query) != ["trc:1"]] == []


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("4835050266", "isbn"), ("９７８－４－８３５０－５０２６－３", "isbn"), ("ISBN 4 8350 5026 6", "any"),
        ("483505024x", "isbn"), ("4-87380-029-3", "any"), ("0546-1057", "any"), ("84-17396", "any"),
        ("90040474", "any"), ("trc:84-17396", "any"), ("9", "ndc"), ("913", "ndc"), ("９１３．６", "ndc"),
        ("番号 4835050266", "any"),
    ],
)  # fmt: skip
def test_numbers(shelf, query, field):
    assert shelf.find(query, field) == ["trc:84-17396"]


@pytest.mark.parametrize(
    ("query", "field"), [("13", "ndc"), ("913.7", "ndc"), ("48350", "isbn"), ("番号の本", "author")]
)
def test_numbers_and_fields_that_must_not_match(shelf, query, field):
    assert shelf.find(query, field) == []


def test_longest_allowed_queries_run_and_longer_ones_are_refused(shelf):
    assert shelf.find(" ".join(f"tinyatudi{n}" for n in range(64))) == shelf.find("あ" * 1000) == []
    for query, message in ("あ" * 1001, "1,001 characters"), ("あ " * 65, "65 words"):
        run = shelf.run("search", query)
        assert (run.status, bool(re.search(message, run.err))) == (2, True)


def test_index_with_other_keys_serves_until_the_next_publish_rebuilds_it(each_engine):
    site = each_engine
    site.ingest(whole("1", "本"))
    site.configure('[private_characters]\nF040 = "髙"')
    assert "A rebuild is needed" in site.ok("search", "本").err
    assert (site.find("本"), "A rebuild is needed" in site.status()["index"]["problem"]) == (["trc:1"], True)
    assert "rebuilding it from the store" in site.ok("ingest", site.file(whole("2", "絵本"))).err
    assert (site.ok("search", "本").err, site.find("本"), site.status()["index"]["generation"]) == (
        "",
        ["trc:1", "trc:2"],
        2,
    )
