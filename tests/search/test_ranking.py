"""Tests the ranking tiers, the order among equal hits, and that a hit depends on no other record."""

from unittest import mock

import pytest

from mokuroku.search.query import Clause
from mokuroku.search.searcher import Search, Searcher
from tests.conftest import ENGINES
from tests.support.records import holding, whole

BY_TIER = {
    "exact": whole("1", "さくら", "551A サクラ"),
    "whole": whole("2", "桜", "551A サクラ"),
    "title_word": whole("3", "さくらの国の物語", "551A サクラ／ノ／クニ／ノ／モノガタリ"),
    "same_word": whole("4", "桜の園", "551A サクラ／ノ／ソノ"),
    "title_part": whole("5", "あさくら", "551A アサクラ"),
    "title_reading": whole("6", "桜島", "551A サクラジマ"),
    "other_title": whole("7", "春", "551A ハル", "251B さくら便り"),
    "author": whole("8", "夏", "551A ナツ", "251F さくら会∥編"),
    "heading": whole("9", "秋", "551A アキ", "270B さくら書房"),
    "note": whole("10", "冬", "551A フユ", "340A さくらの写真あり"),
    "generated_reading": whole("11", "桜の森"),
}
OTHERS = [
    whole("20", "年鑑", "270D １９９０．１"),
    whole("21", "年鑑", "270D ２０２０．１"),
    whole("22", "年鑑", "270D １９８０．１") + holding("22", "A"),
    whole("23", "全集", "251D 上", "270D １９９０．１"),
    whole("24", "全集", "251D 下", "270D １９９１．１"),
    whole("30", "漱石"),
    whole("31", "漱石の思い出"),
    whole("32", "草枕", "251F 夏目／漱石∥著"),
    whole("33", "赤毛連盟", "251F ドイル，アーサー・コナン∥著"),
    whole("34", "黒猫", "251F ポー，エドガー・アラン∥著"),
    whole("35", "甲", "251F 狩野／一郎∥著", "751A カノウ，イチロウ", "751B 狩野／一郎", "551A ア"),
    whole("36", "乙", "251F 菅野／一郎∥著", "751A カンノ，イチロウ", "751B 菅野／一郎", "551A ワ"),
    whole("40", "竹", "551A タケ"),
    whole("41", "Take it easy"),
    whole("42", "愛の詩集", "551A アイノシシュウ"),
    whole("43", "猪の味", "551A イノシシ／ノ／アジ"),
    whole("50", "銀河鉄道の夜"),
    whole("51", "銀河鉄道の朝を読む"),
]


@pytest.fixture(scope="module", params=ENGINES)
def shelf(request, new_module_site):
    site = new_module_site(request.param)
    site.ingest("".join([*BY_TIER.values(), *OTHERS]))
    return site


def test_explain_names_the_tier_of_each_hit(shelf):
    found = shelf.search("さくら", "--explain")
    assert [(hit["id"], found["tiers"][hit["id"]]) for hit in found["hits"]] == [
        (f"trc:{number}", tier) for number, tier in enumerate(BY_TIER, 1)
    ]
    assert "title_reading" in shelf.ok("search", "さくら", "--explain").out
    assert "tiers" not in shelf.search("さくら")


def test_among_equals_held_books_come_first_and_then_newer_ones(shelf):
    assert shelf.find("年鑑") == ["trc:22", "trc:21", "trc:20"]


def test_volumes_stay_in_order_although_the_later_one_is_newer(shelf):
    assert shelf.find("全集") == ["trc:23", "trc:24"]


def test_name_brings_the_authors_books_before_those_about_them(shelf):
    assert shelf.titles("漱石") == ["漱石", "草枕", "漱石の思い出"]


@pytest.mark.parametrize("field", ["any", "author"])
@pytest.mark.parametrize(
    ("query", "title"),
    [
        ("コナンドイル", "赤毛連盟"),
        ("アーサーコナンドイル", "赤毛連盟"),
        ("エドガーアランポー", "黒猫"),
        ("エドガーポー", "黒猫"),
        ("E・A・ポー", "黒猫"),
    ],
)
def test_western_name_is_found_in_its_natural_order(shelf, query, title, field):
    assert shelf.titles(query, field) == [title]


def test_doubled_n_puts_its_own_surname_first(shelf):
    assert shelf.find("kanno", "author") == ["trc:36", "trc:35"]


def test_title_with_an_english_word_does_not_hide_the_same_letters_as_romaji(shelf):
    assert shelf.titles("take") == ["Take it easy", "竹"]


def test_four_syllables_do_not_match_inside_a_reading(shelf):
    assert shelf.titles("イノシシ") == shelf.titles("いのしし") == shelf.titles("inoshishi") == ["猪の味"]


def test_near_matches_follow_a_few_hits_and_do_not_repeat_them(shelf):
    found = shelf.search("銀河鉄道の朝")
    assert [[book["id"] for book in found[key]] for key in ("hits", "near")] == [["trc:51"], ["trc:50"]]


@pytest.mark.parametrize("query", ["さくら", "take", "アンナ", "moon OR can OR pen"])
def test_hits_take_one_search_of_the_index(shelf, query):
    with shelf.workspace() as workspace:
        index = workspace.engine.open()
        with mock.patch.object(index, "search", wraps=index.search) as search:
            Searcher(index).search(Search([Clause(query, match="boolean")], limit=0))
    assert search.call_count == 1
