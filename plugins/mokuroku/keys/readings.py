"""A reading (読み) for a text that was delivered without one, spelt as TRC's cataloguers would spell it."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from mokuroku.keys.kana import KANJI, voiced
from mokuroku.keys.kanji import common_forms
from mokuroku.keys.letters import read_letters
from mokuroku.keys.numerals import COUNTERS, kanji_number, read_number
from mokuroku.keys.segmenters import ReadingEngine, Word, segmenter
from mokuroku.keys.spellings import MISSING_CHARACTER, RUBY

_COUNTER = "|".join(sorted(COUNTERS, key=len, reverse=True))
_JAPANESE = f"{KANJI}ぁ-ゖァ-ヺー"
_NUMERALS = "〇一二三四五六七八九十百千"
_PIECE = re.compile(
    rf"(?P<digits>[0-9]{{1,3}}(?:,[0-9]{{3}})+|[0-9]{{1,2}}\.[0-9]+(?![.0-9])|[0-9]+)(?P<counter>{_COUNTER})?"
    rf"|(?P<japanese>[{_JAPANESE}]{{1,2000}})|(?P<letters>&|(?:[^\W\d_{_JAPANESE}]|[\u0300-\u1cff](?<!\s))+|\d)"
)
_COUNTED = re.compile(f"([{_NUMERALS}]{{1,12}})({_COUNTER})")
_JAPANESE_LETTER = re.compile(f"[{_JAPANESE}ｦ-ﾟ]")
_KANA_ITERATION = re.compile("([ぁ-ゖァ-ヺ])([ゝゞヽヾ])")
_VARIATION_SELECTOR = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")
_ROMAN_NUMERAL = re.compile("[Ⅰ-Ⅻⅰ-ⅻ]")
_KANJI = re.compile(f"[{KANJI}]")
# The dictionaries give these kanji their reading as a counter or in a compound, even as a word on their own.
_ON_ITS_OWN = {
    "人": "ヒト", "月": "ツキ", "日": "ヒ", "年": "トシ", "時": "トキ", "私": "ワタシ", "頃": "コロ", "方": "カタ",
    "者": "モノ", "家": "イエ",
}  # fmt: skip
_MODERN_KANA = str.maketrans("ヂヅヰヱヲ", "ジズイエオ")


def is_japanese(text: str) -> bool:
    return bool(_JAPANESE_LETTER.search(text))


def _prepare(text: str) -> str:
    """Levels what the dictionaries do not know: widths, variant kanji, ruby and kana iteration marks."""
    text = _ROMAN_NUMERAL.sub(lambda match: f" {unicodedata.numeric(match[0]):.0f} ", text)
    text = unicodedata.normalize("NFKC", _VARIATION_SELECTOR.sub("", text))
    text = RUBY.sub(lambda match: match[3] if match[1] else match[0], MISSING_CHARACTER.sub(" ", text))
    text = _KANA_ITERATION.sub(lambda m: m[1] + (voiced(m[1]) if m[2] in "ゞヾ" else m[1]), text)
    forms = common_forms()
    return "".join([forms.get(character, character) for character in text])


def _japanese(text: str, engine: ReadingEngine) -> Iterator[str]:
    words = list(segmenter(engine)(text))
    at = start = 0
    previous = ""
    while at < len(words):
        word, size = _counted(text, start, words[at : at + 16]) or (words[at], 1)
        if word.written != "々" or not previous:
            previous = _usual(word, alone=_stands_alone(text, start, word))
        yield previous
        at, start = at + size, start + len(word.written)


def _stands_alone(text: str, start: int, word: Word) -> bool:
    end = start + len(word.written)
    return not _KANJI.search(text[max(start - 1, 0) : start] + text[end : end + 1])


def _usual(word: Word, alone: bool) -> str:
    if word.written.startswith("日本"):  # TRC's headings read it ニホン throughout
        return word.reading.replace("ニッポン", "ニホン")
    return _ON_ITS_OWN.get(word.written, word.reading) if alone else word.reading


def _counted(text: str, start: int, words: list[Word]) -> tuple[Word, int] | None:
    """Joins a number and its counter that the dictionary took apart. A word it knows, as 四季, is left alone."""
    if match := _COUNTED.match(text, start):
        covered = 0
        for size, word in enumerate(words, 1):
            covered += len(word.written)
            if covered >= len(match[0]):
                if size > 1 and covered == len(match[0]):
                    return Word(match[0], read_number(str(kanji_number(match[1])), match[2])), size
                break
    return None


@lru_cache(maxsize=20_000)
def generate_reading(text: str, engine: ReadingEngine = "pykakasi") -> str:
    """Katakana words divided by spaces. A character that cannot be read stays in its place."""
    words: list[str] = []
    for piece in _PIECE.finditer(_prepare(text)):
        if piece["digits"]:
            words.append(read_number(piece["digits"], piece["counter"] or ""))
        elif piece["japanese"]:
            words.extend(_japanese(piece["japanese"], engine))
        else:
            words.append(read_letters(piece["letters"]))
    return " ".join(words).translate(_MODERN_KANA)
