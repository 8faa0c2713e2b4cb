"""Generates the analysers of the public `search.*` fields from the tables that make the keys.

They make the normalised key and the romaji key on the node, with nothing but the module analysis-common.
`python scripts/update_mappings.py` writes them to mappings/analysis.json.
"""

import json
import unicodedata
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from mokuroku.keys.folding import fold, fold_words
from mokuroku.keys.romaji import DIGRAPHS, KANA_BY_SPELLING, KEY_SYLLABLES, LENGTHENED_BY
from mokuroku.keys.scripts import common_kanji_forms, hiragana
from mokuroku.keys.syllables import HEPBURN, KEYBOARD

FOLDED_BLOCKS = (
    range(0x0020, 0x0700),  # Latin, Greek, Cyrillic, Hebrew and Arabic
    range(0x0E00, 0x0E80),  # Thai
    range(0x1E00, 0x2500),  # more Latin and Greek, punctuation, Roman numerals and circled digits
    range(0x2F00, 0x3400),  # radicals, kana, and enclosed and squared words
    range(0xF900, 0xFB07),  # compatibility kanji and Latin ligatures
    range(0xFE00, 0xFE30),  # variation selectors and half marks
    range(0xFF00, 0xFFF0),  # full and half widths
    range(0xE0100, 0xE0120),  # the variation selectors that kanji use
)
"""The code points that the analysers fold, beside the old kanji. Without ICU, each needs a rule of its own."""

ITERATION_MARKS = "々〻ゝヽゞヾ"
_VOICING_MARKS = "゛゜ﾞﾟ\u3099\u309a"
_HALF_WIDTH_KANA = [chr(code) for code in range(ord("ｦ"), ord("ﾝ") + 1)]
_KANA = [chr(code) for first, last in ("ぁゖ", "ァヺ") for code in range(ord(first), ord(last) + 1)] + _HALF_WIDTH_KANA

_PARTICLE_SOUNDS = {"は": "わ", "へ": "え"}
"""Cataloguers record these particles by sound, and readers type either. An analyser cannot tell which is a particle."""


def _escape(text: str) -> str:
    """Return the text with escapes for spaces, which a rule would lose, and for marks, which cannot be read alone."""
    escaped = (
        character if unicodedata.category(character)[0] in "LNPS" else json.dumps(character)[1:-1] for character in text
    )
    return "".join(escaped).replace(" ", r"\u0020")


def _mapping(table: Mapping[str, str]) -> dict[str, Any]:
    """Return a character filter that replaces the longest match in a table."""
    return {"type": "mapping", "mappings": [f"{_escape(old)}=>{_escape(new)}" for old, new in table.items()]}


def _replace(pattern: str, replacement: str) -> dict[str, Any]:
    return {"type": "pattern_replace", "pattern": pattern, "replacement": replacement}


def _character_folds() -> Iterator[tuple[str, str]]:
    """Yield each character that folding changes, and its key. Symbols and iteration marks have filters of their own."""
    for character in [chr(code) for block in FOLDED_BLOCKS for code in block] + list(common_kanji_forms()):
        category = unicodedata.category(character)
        without_rule = character if category[0] in "LNM" else " "
        if category != "Cn" and character not in ITERATION_MARKS and fold_words(character) != without_rule:
            yield character, fold_words(character)


def _sequence_folds() -> Iterator[tuple[str, str]]:
    """Yield each run of kana that folds as a unit, such as ｶﾞ, すゞ and ヴァ, and its key."""
    pairs = [*product(_KANA, _VOICING_MARKS), *product(["ヴ", "ゔ", "ｳﾞ"], _KANA)]
    for first, second in pairs:
        if fold(first + second) != fold(first) + fold(second):
            yield first + second, fold(first + second)
    for kana, mark in product(_KANA, "ゞヾ"):
        if fold(kana + mark) != fold(kana) * 2:
            yield kana + mark, fold(kana + mark)


def _loanword_syllables() -> dict[str, str]:
    """Return the syllables whose Hepburn spelling more often means another, and that other: チ for ティ, both ti."""
    likeliest = {kana: KANA_BY_SPELLING[spelling][0] for kana, spelling in HEPBURN.items() if len(kana) == 2}
    return {kana: other for kana, other in likeliest.items() if other != fold(kana)}


def _in_every_script(table: Mapping[str, str]) -> dict[str, str]:
    """Return a table whose keys are katakana, with the same keys in hiragana and in half width too."""
    half_widths = {ord(unicodedata.normalize("NFKD", kana)): kana for kana in [*_HALF_WIDTH_KANA, "ﾞ", "ﾟ"]}
    return {
        spelling: value
        for kana, value in table.items()
        for spelling in (kana, hiragana(kana), unicodedata.normalize("NFD", kana).translate(half_widths))
    }


def _key_syllables() -> dict[str, str]:
    """Return how each katakana and each romaji syllable is written in the romaji key, with particles by sound."""
    loanwords = _loanword_syllables()
    kana_by_spelling = {kana: kana for kana in KEY_SYLLABLES}
    kana_by_spelling |= {spelling: choices[0] for spelling, choices in KANA_BY_SPELLING.items()}
    kana_by_spelling |= {spelling: loanwords[kana] for spelling, kana in KEYBOARD.items() if kana in loanwords}
    to_key, by_sound = str.maketrans(KEY_SYLLABLES), str.maketrans(_PARTICLE_SOUNDS)
    return {spelling: kana.translate(to_key).translate(by_sound) for spelling, kana in kana_by_spelling.items()}


def _long_vowel_pattern() -> str:
    """Return a pattern for the syllables of a romaji key that only lengthen the one before."""
    syllables: dict[str, str] = {}
    for syllable, lengthening in LENGTHENED_BY.items():
        syllables[lengthening] = syllables.get(lengthening, "") + syllable
    return "|".join(f"[{lengthening}](?<=[{before}].)[{lengthening}]*" for lengthening, before in syllables.items())


def _character_filters() -> dict[str, Any]:
    return {
        "symbols": _replace(r"[^\p{L}\p{N}\p{M}]+", " "),
        "iteration_marks": _replace(
            f"[{ITERATION_MARKS}](?<=([^ {ITERATION_MARKS}])[ {ITERATION_MARKS}]{{1,4}})", "$1"
        ),
        "join_words": _replace(" ", ""),
        "repeat_on_second_line": _replace("^(?=.* ).+", "$0\n$0"),
        "join_first_line": _replace(r"\G([^ \n]*+) ", "$1"),
        **{name: _replace(pattern.pattern, replacement) for name, (pattern, replacement) in DIGRAPHS.items()},
        # The first part makes ニャ the same as ンヤ, since both are typed nya.
        "long_vowels": _replace(f"い(?<=んい)い*(?=[やゆよ])|{_long_vowel_pattern()}", ""),
        "loanword_syllables": _mapping(_in_every_script(_loanword_syllables())),
        "key_syllables": _mapping(_key_syllables()),
        "fold": _mapping(dict([*_character_folds(), *_sequence_folds()])),
    }


def _analysers() -> dict[str, Any]:
    """Return three analysers for each key: one indexes its parts, one searches them, and one takes it whole."""
    folding = ["fold", "symbols", "iteration_marks"]

    def romaji(*spacing: str) -> list[str]:
        return ["loanword_syllables", *folding, *spacing, *DIGRAPHS, "key_syllables", "long_vowels"]

    # Joining サトウ オサム drops the オ as a long vowel, so a reading is indexed both joined and divided.
    joined_and_divided = romaji("repeat_on_second_line", "join_first_line")
    return {
        "folded_index": {"char_filter": [*folding, "join_words"], "tokenizer": "whitespace", "filter": ["ngrams"]},
        "folded_query": {"char_filter": folding, "tokenizer": "bigrams"},
        "folded_whole": {"char_filter": [*folding, "join_words"], "tokenizer": "whitespace"},
        "romaji_index": {"char_filter": joined_and_divided, "tokenizer": "whitespace", "filter": ["ngrams"]},
        "romaji_query": {"char_filter": romaji(), "tokenizer": "bigrams"},
        "romaji_whole": {"char_filter": romaji("join_words"), "tokenizer": "whitespace"},
    }


def analysis_settings() -> dict[str, Any]:
    """Return the index settings that the `search.*` fields need."""
    # This is TF-IDF scaled down, so that the bigrams of the longest query score less than one match on a whole value.
    # A mapping cannot boost a field, and a plain query does not.
    partial = {"type": "DFR", "basic_model": "in", "after_effect": "l", "normalization": "h1"}
    return {
        "similarity": {"partial": partial | {"normalization.h1.c": 0.00001}},
        "analysis": {
            "analyzer": _analysers(),
            # Unlike the ngram tokenizer, this keeps a word of one character.
            "tokenizer": {"bigrams": {"type": "pattern", "pattern": r"(?=(\S\S|(?<!\S)\S))\S", "group": 1}},
            "filter": {"ngrams": {"type": "ngram", "min_gram": 1, "max_gram": 2}},
            "char_filter": _character_filters(),
        },
    }
