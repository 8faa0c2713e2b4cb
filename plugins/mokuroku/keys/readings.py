"""A reading (読み) for a text that was delivered without one, spelt as TRC's cataloguers would spell it."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import accumulate

from mokuroku.choices import ReadingEngine
from mokuroku.keys.kakasi import Word
from mokuroku.keys.kana import KANJI, is_kanji, voiced
from mokuroku.keys.kanji import common_forms
from mokuroku.keys.letters import read_letters
from mokuroku.keys.numerals import COUNTERS, kanji_number, read_number
from mokuroku.keys.segmenters import segmenter
from mokuroku.keys.spellings import MISSING_CHARACTER, RUBY
from mokuroku.keys.transducer import letter_by_letter

_COUNTER = "|".join(sorted(COUNTERS, key=len, reverse=True))
_JAPANESE = f"{KANJI}ぁ-ゖァ-ヺー"
_NUMERALS = "〇一二三四五六七八九十百千"
_PIECE = re.compile(
    rf"(?P<digits>[0-9]{{1,3}}(?:,[0-9]{{3}})+|[0-9]{{1,2}}\.[0-9]+(?![.0-9])|[0-9]+)(?P<counter>{_COUNTER})?"
    rf"|(?P<japanese>[{_JAPANESE}]{{1,2000}})|(?P<letters>&|(?:[^\W\d_{_JAPANESE}]|[\u0300-\u1cff](?<!\s))+|\d)"
)
_COUNTED = re.compile(f"([{_NUMERALS}]{{1,12}})({_COUNTER})")
_JAPANESE_LETTER = re.compile(f"[{_JAPANESE}ｦ-ﾟ]")
_NEEDS_LEVELLING = re.compile("[(◆ゝゞヽヾ\ufe00-\ufe0f\U000e0100-\U000e01ef]")
_KANA_ITERATION = re.compile("([ぁ-ゖァ-ヺ])([ゝゞヽヾ])")
_VARIATION_SELECTOR = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")
_ROMAN_NUMERAL = re.compile("[Ⅰ-Ⅻⅰ-ⅻ]")
# The dictionaries give these kanji their reading as a counter or in a compound, even as a word on their own.
_ON_ITS_OWN = {
    "人": "ヒト", "月": "ツキ", "日": "ヒ", "年": "トシ", "時": "トキ", "私": "ワタシ", "頃": "コロ", "方": "カタ",
    "者": "モノ", "家": "イエ",
}  # fmt: skip
_OLD_KANA = dict(zip("ヂヅヰヱヲ", "ジズイエオ", strict=True))
_MODERN_KANA = letter_by_letter(lambda letter: _OLD_KANA.get(letter, letter))
_COMMON_KANJI = letter_by_letter(lambda letter: common_forms().get(letter, letter))


def is_japanese(text: str) -> bool:
    return bool(_JAPANESE_LETTER.search(text))


def _prepare(text: str) -> str:
    """Levels what the dictionaries do not know: widths, variant kanji, ruby and kana iteration marks."""
    if _NEEDS_LEVELLING.search(text) or not unicodedata.is_normalized("NFKC", text):
        text = _ROMAN_NUMERAL.sub(lambda match: f" {unicodedata.numeric(match[0]):.0f} ", text)
        text = unicodedata.normalize("NFKC", _VARIATION_SELECTOR.sub("", text))
        text = RUBY.sub(lambda match: match[3] if match[1] else match[0], MISSING_CHARACTER.sub(" ", text))
        text = _KANA_ITERATION.sub(lambda m: m[1] + (voiced(m[1]) if m[2] in "ゞヾ" else m[1]), text)
    return _COMMON_KANJI.rewrite(text)


def _japanese(text: str, engine: ReadingEngine) -> list[str]:
    words = segmenter(engine)(text)
    if _COUNTED.search(text):
        words = list(_with_counters(text, words))
    readings: list[str] = []
    end = 0
    for written, reading in words:
        end += len(written)
        if written == "々" and readings:
            reading = readings[-1]
        elif written in _ON_ITS_OWN and not (is_kanji(text, end - 2) or is_kanji(text, end)):
            reading = _ON_ITS_OWN[written]
        elif written.startswith("日本"):  # TRC's headings read it ニホン throughout
            reading = reading.replace("ニッポン", "ニホン")
        readings.append(reading)
    return readings


def _with_counters(text: str, words: list[Word]) -> Iterator[Word]:
    """Joins a number and its counter that the dictionary took apart. A word it knows, as 四季, is left alone."""
    starts = list(accumulate((len(written) for written, _ in words), initial=0))
    word_at = {start: at for at, start in enumerate(starts)}
    at = 0
    while at < len(words):
        match = _COUNTED.match(text, starts[at])
        if match and word_at.get(match.end(), 0) > at + 1:
            yield match[0], read_number(str(kanji_number(match[1])), match[2])
            at = word_at[match.end()]
        else:
            yield words[at]
            at += 1


def generate_reading(text: str, engine: ReadingEngine = "pykakasi") -> str:
    """Katakana words divided by spaces. A character that cannot be read stays in its place."""
    words: list[str] = []
    for piece in _PIECE.finditer(_prepare(text)):
        digits, counter, japanese, letters = piece.groups("")
        if digits:
            words.append(read_number(digits, counter))
        elif japanese:
            words += _japanese(japanese, engine)
        else:
            words.append(read_letters(letters))
    return _MODERN_KANA.rewrite(" ".join(words))
