"""Generates readings (読み) for a text that was delivered without one, spelt as TRC's cataloguers would spell them.

The text is cut into numbers, Japanese and other letters. Rules read the numbers and the letters, and Sudachi or
pykakasi reads the Japanese.
"""

import re
import unicodedata
from collections.abc import Iterator
from itertools import accumulate
from typing import Final

from mokuroku.choices import ReadingEngine
from mokuroku.keys.alternative_readings import alternatives
from mokuroku.keys.character_class import CharacterClass
from mokuroku.keys.kakasi import Word, kakasi
from mokuroku.keys.letters import read_letters
from mokuroku.keys.name_readings import name_parts, name_readings
from mokuroku.keys.numerals import COUNTERS, kanji_number, read_number
from mokuroku.keys.scripts import KANJI, common_kanji_forms, has_kanji, is_kanji, voiced
from mokuroku.keys.spellings import MISSING_CHARACTER, RUBY
from mokuroku.keys.sudachi import sudachi_words
from mokuroku.keys.transducer import letter_by_letter

_MAX_READINGS: Final = 3
_MAX_ALTERNATIVES: Final = 30
_MAX_PIECE_LENGTH: Final = 2000

_JAPANESE: Final = f"{KANJI}ぁ-ゖァ-ヺー"
_JAPANESE_CHARACTER: Final = CharacterClass(f"{_JAPANESE}ｦ-ﾟ")
_KANJI_OR_KANA: Final = CharacterClass(_JAPANESE)
_COUNTER: Final = "|".join(sorted(COUNTERS, key=len, reverse=True))
# A number with commas, a decimal that is not part of a date or a version, or plain digits.
_NUMBER: Final = r"[0-9]{1,3}(?:,[0-9]{3})+|[0-9]{1,2}\.[0-9]+(?![.0-9])|[0-9]+"
# An ampersand, a word in another script with its combining marks, or a digit of another script.
_LETTERS: Final = rf"&|(?:[^\W\d_{_JAPANESE}]|[\u0300-\u1cff](?<!\s))+|\d"
_PIECE: Final = re.compile(f"({_NUMBER})({_COUNTER})?|([{_JAPANESE}]{{1,{_MAX_PIECE_LENGTH}}})|({_LETTERS})")
_KANJI_NUMBER_AND_COUNTER: Final = re.compile(f"([〇一二三四五六七八九十百千]{{1,12}})({_COUNTER})")
# A title that ends with a qualifier in brackets: 坊っちゃん[復刻].
_QUALIFIED_TITLE: Final = re.compile(rf"([^(\[]*[{_JAPANESE}][^(\[{_JAPANESE}]*)[(\[].*[)\]]")

# A text in NFKC without these characters has no ruby, missing character, kana iteration mark or variation selector.
_NEEDS_CLEANING: Final = CharacterClass("(◆ゝゞヽヾ\ufe00-\ufe0f\U000e0100-\U000e01ef")
_WORD_ITERATION: Final = re.compile("々{2,}")
_KANA_ITERATION: Final = re.compile("([ぁ-ゖァ-ヺ])([ゝゞヽヾ])")
_VARIATION_SELECTOR: Final = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")
_ROMAN_NUMERAL: Final = re.compile("[Ⅰ-Ⅻⅰ-ⅻ]")

# The dictionaries give these kanji their reading as a counter or in a compound, even as a word on their own.
_STANDALONE_READINGS: Final = {
    "人": "ヒト", "月": "ツキ", "日": "ヒ", "年": "トシ", "時": "トキ", "私": "ワタシ", "頃": "コロ", "方": "カタ",
    "者": "モノ", "家": "イエ",
}  # fmt: skip
_MODERN_KANA: Final = dict(zip("ヂヅヰヱヲ", "ジズイエオ", strict=True))
_TO_MODERN_KANA: Final = letter_by_letter(lambda kana: _MODERN_KANA.get(kana, kana))
_TO_COMMON_KANJI: Final = letter_by_letter(lambda character: common_kanji_forms().get(character, character))


def is_japanese(text: str) -> bool:
    """Return whether the text has any kanji or kana."""
    return _JAPANESE_CHARACTER.occurs_in(text)


def generate_reading(text: str, engine: ReadingEngine = "sudachi") -> str:
    """Return a text's reading, as katakana words divided by spaces. A character that cannot be read stays in place."""
    return _join_readings(_read_words(_normalise(text), engine))


def likely_readings(text: str, engine: ReadingEngine = "sudachi", *, is_name: bool = False) -> list[str]:
    """Return one to three readings that sound different, the likeliest first, in the form of `generate_reading`."""
    normalised = _normalise(text)
    if not has_kanji(text) and not has_kanji(normalised):
        return [_join_readings(_read_words(normalised, engine))]
    by_sound: dict[str, str] = {}
    for reading in _candidate_readings(text, normalised, engine, is_name):
        sound = reading.replace(" ", "").replace("ハ", "ワ").replace("ヘ", "エ")
        by_sound.setdefault(sound, reading)
        if len(by_sound) == _MAX_READINGS:
            break
    return list(by_sound.values())


def _candidate_readings(text: str, normalised: str, engine: ReadingEngine, is_name: bool) -> Iterator[str]:
    """Yield readings of a text, the likeliest first. The later ones cost more to make, and are often not needed."""
    if engine != "sudachi":
        yield _join_readings(_read_words(normalised, engine))
    words = _read_words(normalised, "sudachi")
    if is_name and (parts := name_parts(normalised)):
        for reading in name_readings(parts, words):
            yield _TO_MODERN_KANA.rewrite(reading)
        return
    yield _join_readings(words)
    if "(" in text or "（" in text:
        # What was taken for ruby may be a gloss, and the kanji are then read too.
        yield generate_reading(text.replace("(", " ").replace("（", " "))
    if qualified := _QUALIFIED_TITLE.fullmatch(normalised):
        yield generate_reading(qualified[1])
    for alternative in alternatives(words, _read_words(normalised, "pykakasi"))[:_MAX_ALTERNATIVES]:
        yield _join_readings([*words[: alternative.start], ("", alternative.reading), *words[alternative.end :]])


def _join_readings(words: list[Word]) -> str:
    return _TO_MODERN_KANA.rewrite(" ".join([reading for _, reading in words]))


def _normalise(text: str) -> str:
    """Replace what the dictionaries do not know: other widths, variant kanji, ruby and iteration marks."""
    if _NEEDS_CLEANING.occurs_in(text) or not unicodedata.is_normalized("NFKC", text):
        text = _ROMAN_NUMERAL.sub(_roman_numeral_to_digits, text)
        text = _VARIATION_SELECTOR.sub("", text)
        text = unicodedata.normalize("NFKC", text)
        text = MISSING_CHARACTER.sub(" ", text)
        text = RUBY.sub(_ruby_for_kanji, text)
        text = _KANA_ITERATION.sub(_repeat_kana, text)
    if "々々" in text:
        text = _WORD_ITERATION.sub(_repeat_word, text)
    return _TO_COMMON_KANJI.rewrite(text)


def _roman_numeral_to_digits(numeral: re.Match[str]) -> str:
    return f" {int(unicodedata.numeric(numeral[0]))} "


def _ruby_for_kanji(match: re.Match[str]) -> str:
    """Replace kanji by their ruby. Kana in brackets that follow no kanji are left as they are."""
    kanji, bracketed, ruby = match.groups()
    return ruby if kanji else bracketed


def _repeat_kana(match: re.Match[str]) -> str:
    kana, mark = match.groups()
    return kana + voiced(kana) if mark in "ゞヾ" else kana + kana


def _repeat_word(marks: re.Match[str]) -> str:
    """Replace several 々 by as many of the kanji before them: 一歩々々 is 一歩一歩."""
    end = marks.start()
    start = end - len(marks[0])
    if all(is_kanji(marks.string, index) for index in range(start, end)):
        return marks.string[start:end]
    return marks[0]


def _read_words(normalised: str, engine: ReadingEngine) -> list[Word]:
    """Divide a normalised text into words and read them. Spaces and punctuation are dropped."""
    if 0 < len(normalised) <= _MAX_PIECE_LENGTH and _KANJI_OR_KANA.covers(normalised):
        return _read_japanese(normalised, engine)
    words: list[Word] = []
    for digits, counter, japanese, letters in _PIECE.findall(normalised):
        if digits:
            words.append((digits, read_number(digits, counter)))
        elif japanese:
            words += _read_japanese(japanese, engine)
        else:
            words.append((letters, read_letters(letters)))
    return words


def _segment(text: str, engine: ReadingEngine) -> list[Word]:
    return sudachi_words(text) if engine == "sudachi" else kakasi().words(text)


def _read_japanese(text: str, engine: ReadingEngine) -> list[Word]:
    """Read a run of kanji and kana with a dictionary, and correct the mistakes that the dictionaries often make."""
    words = _segment(text, engine)
    if "々" in text:
        expanded = _expand_lone_iteration_marks(words)
        if expanded != text:
            text = expanded
            words = _segment(text, engine)
    if _KANJI_NUMBER_AND_COUNTER.search(text):
        words = _join_counters(text, words)
    end = 0
    for index, (written, reading) in enumerate(words):
        start = end
        end += len(written)
        if written in _STANDALONE_READINGS and not is_kanji(text, start - 1) and not is_kanji(text, end):
            words[index] = (written, _STANDALONE_READINGS[written])
        elif "日本" in written:  # TRC's headings read it ニホン throughout.
            words[index] = (written, reading.replace("ニッポン", "ニホン"))
    return words


def _expand_lone_iteration_marks(words: list[Word]) -> str:
    """Return the words' text, with each 々 that belongs to no word replaced by its kanji: 民主主義 for 民主々義."""
    text = ""
    for written, _ in words:
        if written == "々" and text:
            text += text[-1]
        else:
            text += written
    return text


def _join_counters(text: str, words: list[Word]) -> list[Word]:
    """Join each number to a counter that the dictionary took apart. A word that it knows, as 四季, is left alone."""
    offsets = list(accumulate([len(written) for written, _ in words], initial=0))
    index_by_offset = {offset: index for index, offset in enumerate(offsets)}
    joined: list[Word] = []
    index = 0
    while index < len(words):
        match = _KANJI_NUMBER_AND_COUNTER.match(text, offsets[index])
        if match and index_by_offset.get(match.end(), 0) > index + 1:
            number, counter = match.groups()
            joined.append((number + counter, read_number(str(kanji_number(number)), counter)))
            index = index_by_offset[match.end()]
        else:
            joined.append(words[index])
            index += 1
    return joined
