"""Tests parsing, expansion, reading modes and operators. None of them needs an index."""

import pytest

from mokuroku.index.plan import Terms, all_of, any_of, not_
from mokuroku.search.criteria import exclude, has_text, join
from mokuroku.search.expansion import expand
from mokuroku.search.operators import parse_boolean
from mokuroku.search.parsing import parse_query
from mokuroku.search.query import Clause
from mokuroku.search.reading_modes import ReadingMatchMode
from mokuroku.search.words import parse_word


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('"銀河 鉄道" 賢治', ["銀河 鉄道", "賢治"]),
        ("タカシ・カワサキ", ["タカシ", "カワサキ"]),
        ("I/O ？", ["I/O"]),
        ("夏目漱石∥著", ["夏目漱石"]),
        ("no kumo no ito", ["no", "kumo", "ito"]),
    ],
)
def test_query_is_divided_into_words(text, words):
    assert [word.text for word in parse_query(text).words] == words


@pytest.mark.parametrize(("text", "is_short"), [("イノシシ", True), ("inoshishi", True), ("きみのなは", False)])
def test_reading_is_short_by_its_syllables_and_not_by_its_key(text, is_short):
    assert parse_word(text).readings[0].is_short == is_short


@pytest.mark.parametrize(
    ("text", "field", "mode"),
    [
        ("いとう", "any", "WORD_PREFIX"),
        ("kokoro", "any", "WORD_PREFIX"),
        ("maccha", "any", "WORD_PREFIX"),
        ("アンナ", "any", "WHOLE_WORD"),
        ("hase", "author", "WHOLE_WORD"),
        ("コーヒー", "any", "LONG_MARKS"),
        ("take", "any", "TITLE_OR_NAME"),
        ("men", "title", "TITLE_OR_NAME"),
        ("can", "any", "NONE"),
        ("AI", "any", "NONE"),
    ],
)
def test_dictionary_decides_the_reading_mode(text, field, mode):
    assert parse_query(text, field).mode is ReadingMatchMode[mode]


@pytest.mark.parametrize(("text", "is_name"), [("漱石", True), ("dazai", True), ("森", False), ("京都", False)])
def test_personal_name_is_one_that_means_nothing_else(text, is_name):
    assert parse_query(text).is_personal_name == is_name


@pytest.mark.parametrize(("text", "spelling"), [("moon", "ムーン"), ("子ども", "子供"), ("银河", "銀河")])
def test_word_is_expanded(text, spelling):
    assert spelling in expand(text).spellings


def test_reading_of_a_short_word_is_ambiguous():
    expansion = expand("科学")
    assert (expansion.readings, [reading.kana for reading in expansion.ambiguous_readings]) == ([], ["カガク"])


def test_number_is_a_volume_only_among_other_words():
    assert (expand("第3巻").is_empty, "3" in expand("第3巻", among_others=True).spellings) == (True, True)


def test_quoted_word_is_not_expanded():
    assert [parse_query(text).is_expanded for text in ("子ども", '"子ども"')] == [True, False]


def word(text, is_excluded=False):
    return Terms("excluded" if is_excluded else "wanted", (text,))


@pytest.mark.parametrize(
    ("text", "condition", "wanted"),
    [
        ("a OR b c", any_of(word("a"), all_of(word("b"), word("c"))), ["a", "b", "c"]),
        ("a -(b OR c)", all_of(word("a"), not_(any_of(word("b", True), word("c", True)))), ["a"]),
        ("NOT (a -b)", not_(all_of(word("a", True), not_(word("b")))), ["b"]),
        ("(a OR", word("a"), ["a"]),
    ],
)
def test_operators_build_the_condition(text, condition, wanted):
    assert parse_boolean(text, word) == (condition, wanted)


@pytest.mark.parametrize("text", ["a b", "(a)", "図書館 -その歴史-", "OR"])
def test_text_without_operators_is_not_boolean(text):
    assert parse_boolean(text, word) is None


def test_joined_criteria_are_ranked_by_a_wanted_title_and_know_their_size():
    author, title = has_text(Clause("夏目 漱石", "author")), has_text(Clause("猫", "title"))
    both = join("and", [join("and", [author, title]), author])
    without_title = join("and", [author, exclude(title)])
    assert (both.tiers, both.words, both.depth) == (title.tiers, 5, 1)
    assert (without_title.tiers, without_title.depth) == (author.tiers, 2)
