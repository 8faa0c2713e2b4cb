"""Proposes other readings for the words of a title, where Sudachi's first choice may be wrong.

Each proposal has a cost, as in a morphological analyser: the lower the cost, the likelier the reading.
"""

import re
from functools import lru_cache
from typing import Final, NamedTuple

from mokuroku.keys.kakasi import Word, kakasi
from mokuroku.keys.scripts import has_kanji, is_kanji, voiced
from mokuroku.keys.sudachi import dictionary_entries

Candidate = tuple[float, str]
"""A cost and a reading, in that order so that sorting puts the likeliest first."""


class Alternative(NamedTuple):
    """Another reading for `words[start:end]`."""

    cost: float
    start: int
    end: int
    reading: str


_ON_READING_SHAPE: Final = re.compile(".[ャュョ]?[ンウイクキツチ]?")
_VOICEABLE: Final = "カキクケコサシスセソタチツテトハヒフヘホ"
_VOICED_OBSTRUENT: Final = re.compile("[ガギグゲゴザジズゼゾダヂヅデドバビブベボ]")
_MAX_HOMOGRAPHS: Final = 2

# The cost of reading a run of single kanji in 音 throughout.
_ON_RUN_COST: Final = 1.0
# The cost of voicing the last kanji of a compound, by the kind of its reading.
_VOICED_KUN_COST: Final = 1.5
_VOICED_ON_COST: Final = 2.5
# The cost of another listed reading of the same word.
_IN_BOTH_DICTIONARIES_COST: Final = 2.0
_IN_ONE_DICTIONARY_COST: Final = 3.0
_COST_PER_RANK: Final = 0.2
_SAME_PART_OF_SPEECH_BONUS: Final = 0.5
# The cost of pykakasi's reading of a span, by which dictionary leaves a kanji on its own there.
_SINGLE_IN_SUDACHI_COST: Final = 0.5
_SINGLE_IN_NEITHER_COST: Final = 1.2
_SINGLE_IN_BOTH_COST: Final = 3.0
_SINGLE_IN_KAKASI_COST: Final = 4.0


def alternatives(words: list[Word], kakasi_words: list[Word]) -> list[Alternative]:
    """Return other readings for spans of Sudachi's `words`, the likeliest first."""
    proposals = _kakasi_alternatives(words, kakasi_words)
    for start, end in _single_kanji_runs(words):
        on_readings = [on_reading(written) or reading for written, reading in words[start:end]]
        proposals.append(Alternative(_ON_RUN_COST, start, end, " ".join(on_readings)))
    for index, (written, reading) in enumerate(words):
        if not has_kanji(written):
            continue
        for cost, other_reading in _homographs(written, reading):
            proposals.append(Alternative(cost, index, index + 1, other_reading))
        if _ends_compound(words, index):
            cost = _VOICED_ON_COST if reading == on_reading(written) else _VOICED_KUN_COST
            proposals.append(Alternative(cost, index, index + 1, with_rendaku(reading)))
    return sorted(proposals)


def with_rendaku(reading: str) -> str:
    """Return a reading with sequential voicing (連濁), as at the end of a compound: バナシ for ハナシ.

    By Lyman's law, a word that already has a voiced consonant stays as it is.
    """
    if reading[0] not in _VOICEABLE or _VOICED_OBSTRUENT.search(reading):
        return reading
    return voiced(reading[0]) + reading[1:]


@lru_cache(maxsize=10_000)
def on_reading(kanji: str) -> str:
    """Return the kanji's reading that looks most like an 音読み, or "". The dictionaries do not say which it is."""
    possible = [reading for reading in kakasi().readings(kanji) if _ON_READING_SHAPE.fullmatch(reading)]
    for reading in possible:
        # Few 訓読み end in ン, a long vowel or a small kana, whereas many have one mora.
        if reading[-1] in "ンウイャュョ":
            return reading
    return possible[0] if possible else ""


@lru_cache(maxsize=20_000)
def _homographs(written: str, chosen: str) -> list[Candidate]:
    """Return the likeliest readings of a word other than the `chosen` one."""
    listed = dictionary_entries(written)
    word_readings = {entry.reading for entry in listed if entry.kind == "word"}
    name_readings = {entry.reading for entry in listed} - word_readings
    costs = dict.fromkeys(word_readings | name_readings, _IN_ONE_DICTIONARY_COST + _COST_PER_RANK)
    for rank, reading in enumerate(kakasi().readings(written)):
        base_cost = _IN_BOTH_DICTIONARIES_COST if reading in costs else _IN_ONE_DICTIONARY_COST
        costs[reading] = base_cost + _COST_PER_RANK * rank

    chosen_parts_of_speech = [entry.part_of_speech for entry in listed if entry.reading == chosen]
    for reading in {entry.reading for entry in listed if entry.part_of_speech in chosen_parts_of_speech}:
        costs[reading] -= _SAME_PART_OF_SPEECH_BONUS

    if len(written) == 2 and chosen in name_readings:
        # It may be a coinage that happens to be spelt like a name.
        on_readings = [on_reading(kanji) for kanji in written]
        if all(on_readings):
            costs.setdefault("".join(on_readings), _IN_ONE_DICTIONARY_COST)

    excluded = {chosen}
    if chosen in word_readings and len(written) > 1:
        # 時代 is a girl's name too, but not where Sudachi took it for a word.
        excluded |= name_readings
    candidates = [(cost, reading) for reading, cost in costs.items() if reading not in excluded]
    return sorted(candidates)[:_MAX_HOMOGRAPHS]


def _is_single_kanji(written: str) -> bool:
    return len(written) == 1 and is_kanji(written, 0)


def _single_kanji_runs(words: list[Word]) -> list[tuple[int, int]]:
    """Return the start and end of each run of two or more one-kanji words.

    The dictionary knew no word there. Such a run is usually a coinage, read in 音 throughout.
    """
    runs: list[tuple[int, int]] = []
    start = 0
    for index, (written, _) in enumerate(words):
        if not _is_single_kanji(written):
            runs.append((start, index))
            start = index + 1
    runs.append((start, len(words)))
    return [(start, end) for start, end in runs if end - start > 1]


def _ends_compound(words: list[Word], index: int) -> bool:
    """Return whether this word is a single kanji after a noun, as in 浮気話. One kana is not taken for a noun."""
    written, _ = words[index]
    if index == 0 or not _is_single_kanji(written):
        return False
    previous, _ = words[index - 1]
    return len(previous) > 1 or is_kanji(previous, 0)


def _kakasi_alternatives(words: list[Word], kakasi_words: list[Word]) -> list[Alternative]:
    """Return pykakasi's reading of each span where it differs. A span runs between boundaries that both agree on."""
    proposals: list[Alternative] = []
    start = kakasi_start = kakasi_end = 0
    offset = kakasi_offset = 0
    for end, (written, _) in enumerate(words, 1):
        offset += len(written)
        while kakasi_offset < offset and kakasi_end < len(kakasi_words):
            kakasi_written, _ = kakasi_words[kakasi_end]
            kakasi_offset += len(kakasi_written)
            kakasi_end += 1
        if kakasi_offset != offset:
            continue
        span = words[start:end]
        kakasi_span = kakasi_words[kakasi_start:kakasi_end]
        if kakasi_span != span and any(has_kanji(spelling) for spelling, _ in span):
            reading = " ".join([word_reading for _, word_reading in kakasi_span])
            if not has_kanji(reading):
                proposals.append(Alternative(_kakasi_cost(span, kakasi_span), start, end, reading))
        start, kakasi_start = end, kakasi_end
    return proposals


def _kakasi_cost(span: list[Word], kakasi_span: list[Word]) -> float:
    """Return the cost of preferring pykakasi's words. A dictionary that leaves a kanji on its own is likely wrong."""
    sudachi_singles = {written for written, _ in span if _is_single_kanji(written)}
    kakasi_singles = {written for written, _ in kakasi_span if _is_single_kanji(written)}
    if kakasi_singles - sudachi_singles:
        return _SINGLE_IN_KAKASI_COST
    if sudachi_singles - kakasi_singles:
        return _SINGLE_IN_SUDACHI_COST
    return _SINGLE_IN_BOTH_COST if sudachi_singles else _SINGLE_IN_NEITHER_COST
