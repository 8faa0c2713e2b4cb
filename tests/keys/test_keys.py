"""Tests the normalised, romaji and sort keys, and generated readings, without an index."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pykakasi import kanji

from mokuroku.keys.folding import fold
from mokuroku.keys.hepburn import hepburn
from mokuroku.keys.identifiers import isbn13
from mokuroku.keys.kakasi import kakasi
from mokuroku.keys.readings import generate_reading
from mokuroku.keys.romaji import query_romaji_keys, romaji_key
from mokuroku.keys.scripts import katakana
from mokuroku.keys.sorting import shelf_key, sort_key, volume_key
from mokuroku.keys.spellings import normalised_keys
from tests.support.seeded import rounds

AWKWARD = "ヴゔァぁｳﾞﾟ゛゜\u3099ー―々ゝゞヽヾかカは髙﨑塚\ufe00\U000e0100Ⅱⅳ①㈱ßİǅʼʹ″กั่ำㄱㅏ한é\u0301 （）〔〕"


@settings(max_examples=rounds(3000))
@given(st.text(st.sampled_from(AWKWARD) | st.characters(exclude_categories=["Cs"]), max_size=12))
def test_folding_is_idempotent(text):
    assert fold(fold(text)) == fold(text)


def test_folding_is_idempotent_for_every_single_character():
    characters = (chr(code) for code in range(0x30000) if not 0xD800 <= code < 0xE000)
    assert [character for character in characters if fold(fold(character)) != fold(character)] == []


@pytest.mark.parametrize(
    "spellings",
    [
        "ＡＢＣ１ abc1 Abc①", "がっこう ガツコウ ｶﾞｯｺｳ か゛っこう か\u3099っこう",
        "コーヒー コ-ヒ- コ―ヒ— コ−ヒ－ ｺｰﾋｰ コヒ", "東京〜大阪 東京～大阪 東京・大阪", "いすゞ いすず イスヾ",
        "時々 時時 時〻", "葛\U000e0100飾 葛飾", "\ufa10 塚", "ヴェニス ベニス ゔぇにす ｳﾞｪﾆｽ ヹニス",
        "レヴュー レビュー", "ちぢむ ちじむ", "つづく つずく", "をゐゑ おいえ", "Ⅻ 12 ⅻ", "國學 国学",
        "髙﨑邉𠮷濵嶋 高崎辺吉浜島", "渡邊 渡邉", "Straße STRASSE", "Łódź lodz", "Ærø aero", "ΟΔΟΣ οδός",
        "٢٠١٢ ๒๐๑๒ २०१२ 2012", "كِتَاب كتاب كتـاب", "한국 \u1112\u1161\u11ab\u1100\u116e\u11a8", "แผ่นดิน แผนดิน",
    ],
)  # fmt: skip
def test_spellings_that_match(spellings):
    assert len({fold(spelling) for spelling in spellings.split()}) == 1


@pytest.mark.parametrize("spellings", ["プライド フライド ブライド", "斎藤 斉藤", "กิน กน", "한 하"])
def test_spellings_that_stay_apart(spellings):
    assert len({fold(spelling) for spelling in spellings.split()}) == len(spellings.split())


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Qurʾān", ["quran", "qur'an"]),
        ("Gorʹkiĭ", ["gorkii", "gor'kii"]),
        ("obʺem", ["obem", "ob''em"]),
        ("ob″em", ["obem", "ob''em"]),
    ],
)
def test_alif_ayn_and_signs_give_two_keys(text, keys):
    assert normalised_keys(text) == keys


@pytest.mark.parametrize("engine", ["pykakasi", "sudachi"])
@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("吾輩は猫である", "ワガハイワネコデアル"), ("字を書く", "ジオカク"), ("学校へ行く", "ガッコウエイク"),
        ("つづり", "ツズリ"), ("山﨑豊子", "ヤマザキトヨコ"), ("𠮷田", "ヨシダ"), ("ｶﾞｲﾄﾞ", "ガイド"),
        ("こゝろ", "ココロ"), ("NHK年鑑", "エヌエイチケーネンカン"),
        ("1995年1月17日", "センキュウヒャクキュウジュウゴネンイチガツジュウシチニチ"), ("10回", "ジッカイ"),
        ("3匹", "サンビキ"), ("2人", "フタリ"), ("4月", "シガツ"), ("20世紀", "ニジッセイキ"),
        ("007", "ゼロゼロナナ"), ("1.5", "イチテンゴ"), ("羅針盤（コンパス）物語", "コンパスモノガタリ"),
        ("Q&A", "キューアンドエー"), ("β", "ベータ"), ("𠀀の本", "𠀀ノホン"),
    ],
)  # fmt: skip
def test_generated_readings_are_spelt_by_trcs_rules(engine, text, reading):
    assert generate_reading(text, engine).replace(" ", "") == reading


@pytest.mark.parametrize("engine", ["pykakasi", "sudachi"])
@given(st.lists(st.sampled_from(["𠀀", "𪚲", "한", "Ж", "ก", "ヴ", "本", "の", "髙", "、"]), max_size=8))
def test_character_that_cannot_be_read_is_neither_lost_nor_repeated(engine, pieces):
    unreadable = "𠀀𪚲한Жกヴ"
    reading = generate_reading("".join(pieces), engine)
    assert [letter for letter in reading if letter in unreadable] == [piece for piece in pieces if piece in unreadable]


@pytest.mark.parametrize(
    ("reading", "expected"),
    [
        ("トウキョウ ノ シンブン", "Tōkyō no shinbun"),
        ("マッチャ", "Matcha"),
        ("ホンヤ", "Hon'ya"),
        ("シ\u3099ョウｷ", "Jōki"),
        ("ヴァイオリン", "Vaiorin"),
        ("パーティー", "Pātī"),
        ("ジ オ カク", "Ji o kaku"),
    ],
)
def test_readable_hepburn(reading, expected):
    assert hepburn(reading) == expected


@given(st.text(st.sampled_from("aiueonnkstchyxlwdzmノ1"), min_size=1, max_size=8))
def test_reading_in_letters_has_the_key_of_its_likeliest_romaji(text):
    assert romaji_key(fold(text)) == (query_romaji_keys(fold(text)) or [romaji_key(text)])[0]


def test_gojuon_order():
    readings = ["アイ", "あお", "カキ", "ガキ", "カ ギ リ", "カク", "ハハ", "パパ", "ワン"]
    assert all(one < other for one, other in pairwise(map(sort_key, readings)))


@pytest.mark.parametrize(
    "volumes",
    [
        "1 ２ 第3巻 四 Ⅴ VI 10 第二十巻 別巻1",
        "上 中 下",
        "上ノ巻 中之巻 巻之下",
        "壱 弐 参 10 九州編",
        "東北編1 東北編2 関東編1",
        "上巻 中巻 下巻",
        "前編 中編 後編",
        "1-2 1-10 2-1",
        "昭和63年版 平成元年版 2005年版",
        "第1巻上 第1巻下 第2巻",
    ],
)
def test_volume_order(volumes):
    assert all(one < other for one, other in pairwise(map(volume_key, volumes.split())))


@pytest.mark.parametrize(
    "text",
    ["4-00-026827-9", "４－００－０２６８２７－９", "ISBN 978 4 00 026827 1", "4000268279 (pbk.)", "4ー00ー026827ー9"],
)
def test_isbn_in_any_form(text):
    assert isbn13(text) == "9784000268271"


def test_dictionary_has_every_reading_that_pykakasi_lists():
    original = kanji.Kanwa()
    listed = {
        word: list(dict.fromkeys(katakana(reading) for reading, context in readings if context is None))
        for code in range(0x3005, 0x30000)
        for word, readings in (original.load(chr(code)) or {}).items()
    }
    assert len(listed) > 250_000
    assert {word: kakasi().readings(word) for word in listed} == listed
    matches = {word: kakasi()._longest_match(f"{word}語", f"{word}語", 0, len(word), "") for word in listed}
    assert matches == {word: (len(word), readings[0]) for word, readings in listed.items()}


@pytest.mark.parametrize(("text", "reading"), [("そん色", "ショク"), ("の色", "イロ")])
def test_reading_may_depend_on_the_word_before(text, reading):
    assert kakasi().words(text)[-1] == ("色", reading)


@pytest.mark.parametrize(
    "shelf",
    [
        "CD 9|CD 10|CD 2500|CD 9000|CD 10001|CD 123456789012",
        "CD9|CD10|CD0011|CD10001",
        "2026-999999|2026-1000000|2027-1",
        "000|007.6|031|913|913 ア|913.6|913.68|913.7|914",
        "913.6 N|913.6 N273|913.6 N3|913.6 N3 2|913.6 N3 10|913.6/N31|913.6 Ｎ５８|913.6 N58a|913.6 N7|913.6 Na1",
        "913.6 ナ273|913.6 ナ31|913.6 ナ7 上|913.6 ナ7 中|913.6 ナ7 下",
        "QA9 .B3|QA76.73.P275|QA76.73.P98 L877 2013|QA76.73.P98 L9|QA76.9 .A1",
        "913.6 N7 v2|913.6 N7 v10",
        "051 Vol2|051 Vol10",
        "908 第2巻|908 第10巻",
        "908 その2|908 その10",
        "318.2 ミ H9|318.2 ミ H17",
    ],
)
def test_call_numbers_sort_in_shelf_order(shelf):
    for earlier, later in pairwise(shelf.split("|")):
        assert shelf_key(earlier) < shelf_key(later), (earlier, later)
