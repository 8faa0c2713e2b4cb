"""Tests the readings that are generated for titles and names."""

import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mokuroku.documents import build
from mokuroku.documents.authority_linking import LinkedRecords
from mokuroku.documents.model import Authority, Conventions, Creator, Document, Heading, Subject, Work
from mokuroku.keys.hepburn import hepburn
from mokuroku.keys.readings import generate_reading, likely_readings


def sounds(text, **options):
    return [reading.replace(" ", "") for reading in likely_readings(text, **options)]


def completed(record):
    build.complete(record, LinkedRecords({}, {}, {}), Conventions("sudachi", {}))
    return record


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("君の名は", "キミノナワ"),
        ("女の人生", "オンナノジンセイ"),
        ("たのしい五年生", "タノシイゴネンセイ"),
        ("愛国者", "アイコクシャ"),
        ("阪神・淡路大震災", "ハンシンアワジダイシンサイ"),
        ("曲を奏でる", "キョクオカナデル"),
    ],
)
def test_sudachi_reads_first(text, reading):
    assert sounds(text)[0] == generate_reading(text).replace(" ", "") == reading


def test_pykakasi_reads_first_when_it_is_chosen():
    assert sounds("君の名は", engine="pykakasi")[:2] == ["クンノメイワ", "キミノナワ"]


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        pytest.param("其の後", "ソノゴ", id="homograph"),
        pytest.param("うさぎ組", "ウサギグミ", id="sequential voicing"),
        pytest.param("笑論", "ショウロン", id="coinage in on readings"),
        pytest.param("大都会(メトロポリス)", "ダイトカイメトロポリス", id="gloss that looks like ruby"),
        pytest.param("坊っちゃん[復刻]", "ボッチャン", id="qualifier"),
    ],
)
def test_other_likely_readings_follow(text, reading):
    assert reading in sounds(text)


@pytest.mark.parametrize("engine", ["pykakasi", "sudachi"])
@pytest.mark.parametrize(
    ("text", "reading"),
    [("一歩々々", "イッポイッポ"), ("一人々々", "ヒトリヒトリ"), ("民主々義", "ミンシュシュギ"), ("人々", "ヒトビト")],
)
def test_each_iteration_mark_stands_for_one_kanji(engine, text, reading):
    assert generate_reading(text, engine).replace(" ", "") == reading


@pytest.mark.parametrize("name", ["井上裕子", "井上, 裕子", "井上／裕子", "井上　裕子"])
def test_name_is_read_as_surname_and_given_name(name):
    assert {"イノウエ ユウコ", "イノウエ ヒロコ"} <= set(likely_readings(name, is_name=True))


def test_name_that_the_dictionary_has_whole_is_divided():
    assert likely_readings("森鴎外", is_name=True)[0] == "モリ オウガイ"


@pytest.mark.parametrize(
    ("name", "reading"),
    [("岩波書店", "イワナミショテン"), ("国立国会図書館", "コクリツコッカイトショカン"), ("東京都", "トウキョウト")],
)
def test_body_is_not_read_as_a_person(name, reading):
    assert sounds(name, is_name=True)[0] == reading


@pytest.mark.parametrize("is_name", [False, True])
@given(st.text("山田子本𠀀髙々〆〇一十年のはゝーッヶA1 ,／()[]\udc80", max_size=10))
def test_any_text_has_one_to_three_distinct_readings(is_name, text):
    readings = sounds(text, is_name=is_name)
    assert 1 <= len(readings) == len(set(readings)) <= 3


def test_pykakasi_is_not_opened_for_kana_or_for_a_single_reading():
    script = (
        "import sys; from mokuroku.keys.readings import *;"
        "likely_readings('こころ'); generate_reading('民主々義の本'); sys.exit('pykakasi' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("reading", "expected"),
    [
        ("イノウエ, ハナコ", "Inoue, Hanako"),
        ("ホリノウチ タロウ", "Horinouchi Tarō"),
        ("マツウラ, ユウミ", "Matsuura, Yūmi"),
        ("コウチ, ショウエイ", "Kōchi, Shōei"),
        ("サトウ, エミ", "Satō, Emi"),
        ("オオウチ", "Ōuchi"),
        ("スガワラ ノ ミチザネ", "Sugawara no Michizane"),
        ("", ""),
    ],
)
def test_name_in_hepburn(reading, expected):
    assert hepburn(reading, is_name=True) == expected


def test_headings_get_other_readings_and_contents_only_one():
    book = Document("trc:1", "trc", "published", "其の後", titles=[Heading("其の後")], creators=[Creator("井上裕子")])
    book.subjects = [Subject("森鴎外", kind="person")]
    book.contents = [Work("其の後", creators=[Creator("井上裕子")])]
    work = completed(book).contents[0]
    assert "ソノ ゴ" in book.titles[0].other_readings
    assert book.creators[0].romaji in ("Inoue Yūko", "Inoue Hiroko")
    assert book.subjects[0].reading == "モリ オウガイ"
    assert [(form.generated, form.other_readings) for form in (work, *work.creators)] == [(True, [])] * 2


def test_other_readings_do_not_reach_a_form_that_shared_the_list():
    shared = ["Sonogo"]
    authority = completed(Authority("trc-auth:1", "trc", "topic", "其の後", [Heading("其の後", other_readings=shared)]))
    assert (shared, len(authority.forms[0].other_readings)) == (["Sonogo"], 3)
