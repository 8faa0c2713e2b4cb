"""Readings (読み) for a text that was delivered without one, spelt as TRC's cataloguers would spell them."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import accumulate, chain
from typing import Final

from mokuroku.choices import ReadingEngine
from mokuroku.keys.alternatives import changes
from mokuroku.keys.kakasi import Word
from mokuroku.keys.kana import KANJI, has_kanji, is_kanji, voiced
from mokuroku.keys.kanji import common_forms
from mokuroku.keys.letters import read_letters
from mokuroku.keys.names import name_parts, name_readings
from mokuroku.keys.numerals import COUNTERS, kanji_number, read_number
from mokuroku.keys.repertoire import Repertoire
from mokuroku.keys.segmenters import segment
from mokuroku.keys.spellings import MISSING_CHARACTER, RUBY
from mokuroku.keys.transducer import letter_by_letter

_MOST_READINGS: Final = 3
_MOST_CHANGES: Final = 30
_LONGEST_PIECE: Final = 2000

_COUNTER: Final = "|".join(sorted(COUNTERS, key=len, reverse=True))
_JAPANESE: Final = f"{KANJI}ぁ-ゖァ-ヺー"
_NUMERALS: Final = "〇一二三四五六七八九十百千"
_PIECE: Final = re.compile(
    rf"(?P<digits>[0-9]{{1,3}}(?:,[0-9]{{3}})+|[0-9]{{1,2}}\.[0-9]+(?![.0-9])|[0-9]+)(?P<counter>{_COUNTER})?"
    rf"|(?P<japanese>[{_JAPANESE}]{{1,{_LONGEST_PIECE}}})|(?P<letters>&|(?:[^\W\d_{_JAPANESE}]|[\u0300-\u1cff](?<!\s))+|\d)"
)
_ALL_JAPANESE: Final = Repertoire(_JAPANESE)
_NUMERAL: Final = Repertoire(_NUMERALS)
_QUALIFIED: Final = re.compile(rf"([^(\[]*[{_JAPANESE}][^(\[{_JAPANESE}]*)[(\[].*[)\]]")
_COUNTED: Final = re.compile(f"([{_NUMERALS}]{{1,12}})({_COUNTER})")
_JAPANESE_LETTER: Final = Repertoire(f"{_JAPANESE}ｦ-ﾟ")
_NEEDS_LEVELLING: Final = Repertoire("(◆ゝゞヽヾ\ufe00-\ufe0f\U000e0100-\U000e01ef")
_WORD_ITERATION: Final = re.compile("々{2,}")
_KANA_ITERATION: Final = re.compile("([ぁ-ゖァ-ヺ])([ゝゞヽヾ])")
_VARIATION_SELECTOR: Final = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")
_ROMAN_NUMERAL: Final = re.compile("[Ⅰ-Ⅻⅰ-ⅻ]")
# The dictionaries give these kanji their reading as a counter or in a compound, even as a word on their own.
_ON_ITS_OWN: Final = {
    "人": "ヒト", "月": "ツキ", "日": "ヒ", "年": "トシ", "時": "トキ", "私": "ワタシ", "頃": "コロ", "方": "カタ",
    "者": "モノ", "家": "イエ",
}  # fmt: skip
_OLD_KANA: Final = dict(zip("ヂヅヰヱヲ", "ジズイエオ", strict=True))
_MODERN_KANA: Final = letter_by_letter(lambda letter: _OLD_KANA.get(letter, letter))
_SAME_SOUND: Final = {" ": "", "ハ": "ワ", "ヘ": "エ"}
_SOUND: Final = letter_by_letter(lambda letter: _SAME_SOUND.get(letter, letter))
_COMMON_KANJI: Final = letter_by_letter(lambda letter: common_forms().get(letter, letter))


def is_japanese(text: str) -> bool:
    return _JAPANESE_LETTER.is_in(text)


def _repeated(marks: re.Match[str]) -> str:
    """As many kanji as there are marks: 一歩々々 is 一歩一歩."""
    start, size = marks.start(), len(marks[0])
    is_word = all(is_kanji(marks.string, at) for at in range(start - size, start))
    return marks.string[start - size : start] if is_word else marks[0]


def _prepare(text: str) -> str:
    """Levels what the dictionaries do not know: widths, variant kanji, ruby and iteration marks."""
    if _NEEDS_LEVELLING.is_in(text) or not unicodedata.is_normalized("NFKC", text):
        text = _ROMAN_NUMERAL.sub(lambda match: f" {unicodedata.numeric(match[0]):.0f} ", text)
        text = unicodedata.normalize("NFKC", _VARIATION_SELECTOR.sub("", text))
        text = RUBY.sub(lambda match: match[3] if match[1] else match[0], MISSING_CHARACTER.sub(" ", text))
        text = _KANA_ITERATION.sub(lambda m: m[1] + (voiced(m[1]) if m[2] in "ゞヾ" else m[1]), text)
    if "々々" in text:
        text = _WORD_ITERATION.sub(_repeated, text)
    return _COMMON_KANJI.rewrite(text)


def _spelt_out(words: list[Word]) -> str:
    """The text, with each 々 that belongs to no word replaced by its kanji: 民主々義."""
    text = ""
    for written, _ in words:
        text += text[-1] if written == "々" and text else written
    return text


def _japanese(text: str, engine: ReadingEngine) -> list[Word]:
    words = segment(text, engine)
    if "々" in text and (spelt_out := _spelt_out(words)) != text:
        text, words = spelt_out, segment(spelt_out, engine)
    if _NUMERAL.is_in(text) and _COUNTED.search(text):
        words = list(_with_counters(text, words))
    end = 0
    for at, (written, reading) in enumerate(words):
        end += len(written)
        if written in _ON_ITS_OWN and not (is_kanji(text, end - 2) or is_kanji(text, end)):
            words[at] = written, _ON_ITS_OWN[written]
        elif "日本" in written:  # TRC's headings read it ニホン throughout
            words[at] = written, reading.replace("ニッポン", "ニホン")
    return words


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


def _words(prepared: str, engine: ReadingEngine) -> list[Word]:
    if 0 < len(prepared) <= _LONGEST_PIECE and _ALL_JAPANESE.spells(prepared):
        return _japanese(prepared, engine)
    words: list[Word] = []
    for digits, counter, japanese, letters in _PIECE.findall(prepared):
        if digits:
            words.append((digits, read_number(digits, counter)))
        elif japanese:
            words += _japanese(japanese, engine)
        else:
            words.append((letters, read_letters(letters)))
    return words


def _joined(words: list[Word]) -> str:
    return _MODERN_KANA.rewrite(" ".join([reading for _, reading in words]))


def generate_reading(text: str, engine: ReadingEngine = "sudachi") -> str:
    """Katakana words divided by spaces. A character that cannot be read stays in its place."""
    return _joined(_words(_prepare(text), engine))


def _title_candidates(text: str, prepared: str, words: list[Word]) -> Iterator[str]:
    """Best first, and worked out only as far as they are asked for."""
    yield _joined(words)
    if "(" in text or "（" in text:
        # What was taken for ruby may be a gloss, and the kanji are then read too.
        yield generate_reading(text.replace("(", " ").replace("（", " "))
    if qualified := _QUALIFIED.fullmatch(prepared):
        yield generate_reading(qualified[1])
    for _, start, end, reading in changes(words, _words(prepared, "pykakasi"))[:_MOST_CHANGES]:
        yield _joined([*words[:start], ("", reading), *words[end:]])


def likely_readings(text: str, engine: ReadingEngine = "sudachi", *, is_name: bool = False) -> list[str]:
    """One to three readings that sound different, best first, each in the form that `generate_reading` gives."""
    prepared = _prepare(text)
    if not has_kanji(text) and not has_kanji(prepared):
        return [_joined(_words(prepared, engine))]
    words = _words(prepared, "sudachi")
    parts = name_parts(prepared) if is_name else []
    candidates = chain(
        [_joined(_words(prepared, engine))] if engine != "sudachi" else [],
        map(_MODERN_KANA.rewrite, name_readings(parts, words)) if parts else _title_candidates(text, prepared, words),
    )
    by_sound: dict[str, str] = {}
    for reading in candidates:
        by_sound.setdefault(_SOUND.rewrite(reading), reading)
        if len(by_sound) == _MOST_READINGS:
            break
    return list(by_sound.values())
