"""Divides a query or a title into keywords: its words without the particles, and without those that ask for a book."""

import re
from functools import lru_cache
from typing import NamedTuple

from mokuroku.keys.folding import fold
from mokuroku.keys.romaji import romaji_key
from mokuroku.keys.scripts import KANJI, ONE_KANJI
from mokuroku.keys.sudachi import Morpheme, morphemes

_FUNCTION_WORD_CLASSES = ("助詞", "助動詞", "補助記号", "空白")
_FUNCTION_WORDS = frozenset([
    "為る", "居る", "有る", "御座る", "下さる", "御",
    "the", "an", "of", "and", "in", "on", "for", "by", "pp",
    "no", "to", "wa", "ga", "ni", "wo", "de",
])  # fmt: skip
"""Auxiliaries in their dictionary forms, the commonest English words and "pages", and particles in romaji."""
_REQUEST_WORDS = frozenset([
    "本", "小説", "絵本", "漫画", "作品", "題名", "タイトル", "著", "巻", "どこ", "たしか",
    "名前", "新刊", "感じ", "奴", "そんな", "なん", "なんとか",
    "いう", "つく", "みたい", "関する", "書く", "探す", "知る", "読む", "借りる", "教える", "欲しい", "願う",
])  # fmt: skip
"""The words with which a reader asks for a book, as in 羅生門という本を探しています."""
_SPACED_WORD = re.compile(r"[\w'’]+")
_KANJI_OR_KATAKANA = re.compile(f"[{KANJI}ァ-ヺｦ-ﾝ]")
_MAX_WEIGHT = 3.0


class Keyword(NamedTuple):
    """One word, with the keys by which another text may have it."""

    text: str
    written: str
    """Its normalised key."""
    reading: str
    """Its romaji key."""
    lemma: str
    """The normalised key of its dictionary form, which its other spellings and inflections share."""
    kanji: str
    weight: float
    """How much it says about which book is meant."""


@lru_cache(10_000)
def information(key: str) -> float:
    """Estimate how much a key says, in kanji. A kana says half as much as a kanji, and a letter a third."""
    kanji = len(ONE_KANJI.findall(key))
    letters = len(key.encode("ascii", "ignore"))
    return kanji + letters / 3 + (len(key) - kanji - letters) / 2


def _words(text: str) -> list[Morpheme]:
    """Divide a text into words. Hiragana alone is divided at its spaces, like romaji: the dictionary only guesses."""
    if _KANJI_OR_KATAKANA.search(text):
        return morphemes(text)
    return [Morpheme(word, word.lower(), word, ("",), is_known=False) for word in _SPACED_WORD.findall(text)]


def _is_request_word(word: Morpheme) -> bool:
    return word.written in _REQUEST_WORDS or word.dictionary_form in _REQUEST_WORDS


def _is_stop_word(word: Morpheme) -> bool:
    is_function_word = word.part_of_speech[0] in _FUNCTION_WORD_CLASSES or word.dictionary_form in _FUNCTION_WORDS
    is_initial = len(word.written) == 1 and word.written.isascii() and word.written.isalpha()
    return is_function_word or is_initial or _is_request_word(word)


def _keyword(word: Morpheme) -> Keyword:
    written = fold(word.written)
    reading = romaji_key(fold(word.reading))
    kanji = "".join(ONE_KANJI.findall(written))
    weight = min(information(written), _MAX_WEIGHT)
    return Keyword(word.written, written, reading, fold(word.dictionary_form), kanji, weight)


@lru_cache(10_000)
def keywords(text: str) -> tuple[Keyword, ...]:
    """Return a text's distinct keywords. A text of nothing but stop words keeps them all."""
    words = [word for word in _words(text) if fold(word.written)]
    kept = [word for word in words if not _is_stop_word(word)] or words
    return tuple(dict.fromkeys(map(_keyword, kept)))


def without_request(text: str) -> str:
    """Return a query without the closing words that only ask for the book: 羅生門 for 羅生門を探しています."""
    words = _words(text)
    end = len(words)
    while end and _is_stop_word(words[end - 1]):
        end -= 1
    if end and any(map(_is_request_word, words[end:])):
        return "".join(word.written for word in words[:end])
    return text
