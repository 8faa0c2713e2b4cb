"""Other ways to read the words of a title, each with its doubt: the lower, the likelier."""

import re
from functools import lru_cache
from typing import Final

from mokuroku.keys.kakasi import Word
from mokuroku.keys.kana import has_kanji, is_kanji, voiced
from mokuroku.keys.segmenters import kakasi
from mokuroku.keys.sudachi import entries

Guess = tuple[float, str]
"""A doubt, and a reading."""

Change = tuple[float, int, int, str]
"""A doubt, the start and end of a span of words, and its reading."""

_SINO_JAPANESE: Final = re.compile(".[ャュョ]?[ンウイクキツチ]?")
_VOICEABLE: Final = "カキクケコサシスセソタチツテトハヒフヘホ"
_VOICED_OBSTRUENT: Final = re.compile("[ガギグゲゴザジズゼゾダヂヅデドバビブベボ]")

# The doubt of each kind of change.
_RUN_IN_ON: Final = 1.0
_VOICED_KUN: Final = 1.5
_VOICED_ON: Final = 2.5
_OF_BOTH_DICTIONARIES: Final = 2.0
_OF_ONE_DICTIONARY: Final = 3.0
_NEXT_IN_LIST: Final = 0.2
_SAME_PART_OF_SPEECH: Final = 0.5
_JOINED_BY_KAKASI: Final = 0.5
_STRAY_IN_BOTH: Final = 3.0
_WHOLE_IN_BOTH: Final = 1.2
_SPLIT_BY_KAKASI: Final = 4.0


def in_compound(reading: str) -> str:
    """Sequential voicing (連濁): ハナシ → バナシ. By Lyman's law, a word that has a voiced consonant stays as it is."""
    if reading[0] not in _VOICEABLE or _VOICED_OBSTRUENT.search(reading):
        return reading
    return voiced(reading[0]) + reading[1:]


@lru_cache(maxsize=10_000)
def on_reading(kanji: str) -> str:
    """The reading that looks most like an 音読み, if any. The dictionaries do not say which it is."""
    shaped = [each for each in kakasi().readings(kanji) if _SINO_JAPANESE.fullmatch(each)]
    # Few 訓 have ン, a long vowel or a small kana, and many have one mora.
    return next((each for each in shaped if each[-1] in "ンウイャュョ"), shaped[0] if shaped else "")


@lru_cache(maxsize=20_000)
def _homographs(written: str, reading: str) -> list[Guess]:
    """The likeliest of the word's other readings."""
    listed, known = kakasi().readings(written), entries(written)
    as_word = {each for each, kind, _ in known if kind == "word"}
    as_name = {each for each, _, _ in known} - as_word
    doubts = dict.fromkeys(as_word | as_name, _OF_ONE_DICTIONARY + _NEXT_IN_LIST)
    for at, each in enumerate(listed):
        doubts[each] = (_OF_BOTH_DICTIONARIES if each in doubts else _OF_ONE_DICTIONARY) + _NEXT_IN_LIST * at
    roles = [part_of_speech for each, _, part_of_speech in known if each == reading]
    for each in {each for each, _, part_of_speech in known if part_of_speech in roles}:
        doubts[each] -= _SAME_PART_OF_SPEECH
    if len(written) == 2 and reading in as_name and all(sounds := [on_reading(kanji) for kanji in written]):
        # A coinage that happens to be spelt like a name.
        doubts.setdefault("".join(sounds), _OF_ONE_DICTIONARY)
    # 時代 is a girl's name too, but not where it was taken for a word.
    unlikely = as_name if reading in as_word and len(written) > 1 else set()
    return sorted([(doubt, each) for each, doubt in doubts.items() if each != reading and each not in unlikely])[:2]


def _is_lone_kanji(written: str) -> bool:
    return len(written) == 1 and is_kanji(written, 0)


def _lone_kanji(words: list[Word]) -> set[str]:
    return {written for written, _ in words if _is_lone_kanji(written)}


def _runs_of_lone_kanji(words: list[Word]) -> list[tuple[int, int]]:
    """Where the dictionary found no word. Such a run is usually a coinage, read in 音 throughout."""
    runs: list[tuple[int, int]] = []
    for at, (written, _) in enumerate(words):
        if _is_lone_kanji(written):
            start = runs.pop()[0] if runs and runs[-1][1] == at else at
            runs.append((start, at + 1))
    return [(start, end) for start, end in runs if end - start > 1]


def _ends_compound(words: list[Word], at: int) -> bool:
    """A lone kanji after a noun, as in 浮気話. One hiragana before it is a particle or an ending."""
    if not at or not _is_lone_kanji(words[at][0]):
        return False
    before = words[at - 1][0]
    return len(before) > 1 or is_kanji(before, 0)


def _doubt_of_kakasi(ours: list[Word], theirs: list[Word]) -> float:
    """A kanji left on its own shows which dictionary went astray."""
    our_strays, their_strays = _lone_kanji(ours), _lone_kanji(theirs)
    if their_strays - our_strays:
        return _SPLIT_BY_KAKASI
    if our_strays - their_strays:
        return _JOINED_BY_KAKASI
    return _STRAY_IN_BOTH if our_strays else _WHOLE_IN_BOTH


def _second_opinions(words: list[Word], second: list[Word]) -> list[Change]:
    """pykakasi's reading of each span that both dictionaries begin and end at the same places."""
    found: list[Change] = []
    start = other_start = other_end = ahead = 0
    for at, (written, _) in enumerate(words):
        ahead -= len(written)
        while ahead < 0 and other_end < len(second):
            ahead += len(second[other_end][0])
            other_end += 1
        if ahead:
            continue
        ours, theirs = words[start : at + 1], second[other_start:other_end]
        reading = " ".join([each for _, each in theirs])
        if theirs != ours and any(has_kanji(each) for each, _ in ours) and not has_kanji(reading):
            found.append((_doubt_of_kakasi(ours, theirs), start, at + 1, reading))
        start, other_start = at + 1, other_end
    return found


def changes(words: list[Word], second: list[Word]) -> list[Change]:
    """The spans of Sudachi's words that may be read otherwise, the likeliest first. `second` is pykakasi's words."""
    found = _second_opinions(words, second)
    for start, end in _runs_of_lone_kanji(words):
        run = [on_reading(written) or reading for written, reading in words[start:end]]
        found.append((_RUN_IN_ON, start, end, " ".join(run)))
    for at, (written, reading) in enumerate(words):
        if not has_kanji(written):
            continue
        found += [(doubt, at, at + 1, other) for doubt, other in _homographs(written, reading)]
        if _ends_compound(words, at):
            doubt = _VOICED_ON if reading == on_reading(written) else _VOICED_KUN
            found.append((doubt, at, at + 1, in_compound(reading)))
    return sorted(found)
