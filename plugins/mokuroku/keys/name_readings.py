"""Generates readings for a person's name, as a surname (姓) and a given name (名).

Every way to divide and read the name is given a cost. The lower the cost, the likelier the reading.
"""

import re
from functools import lru_cache
from typing import Final

from mokuroku.keys.alternative_readings import Candidate, on_reading, with_rendaku
from mokuroku.keys.kakasi import Word, kakasi
from mokuroku.keys.scripts import KANJI, has_kanji, is_kanji, katakana
from mokuroku.keys.sudachi import WordKind, dictionary_entries

_PART: Final = f"([{KANJI}ぁ-ゖァ-ヺー]{{1,8}})"
_NAME: Final = re.compile(f"{_PART}(?:[ ,/・]+{_PART})?[ ,.]*")
_CORPORATE_ENDING: Final = re.compile(
    "(?:[社省庁会館局所店課校団室園県府]|大学|学院|病院|銀行|出版|書房|新聞|編集部|センター)$"
)
# How Sudachi subdivides the part of speech of a whole personal name.
_FULL_NAME: Final = ("人名", "一般")
_MAX_COMPOSED_LENGTH: Final = 4
_MAX_MONONYM_LENGTH: Final = 3
_MAX_CANDIDATES: Final = 3

# The cost of a listed reading, by what the dictionaries list it as.
_EXPECTED_KIND_COST: Final = 2.0
_KANA_COST: Final = 2.0
_OTHER_NAME_COST: Final = 3.5
_ORDINARY_WORD_COST: Final = 4.0
_COST_PER_RANK: Final = 0.2
_NOT_IN_KAKASI_COST: Final = 1.0
# The cost of one kanji's reading inside a name that is not listed.
_ELEMENT_COST: Final = 2.5
_NOT_IN_SUDACHI_COST: Final = 0.5
_LONG_ELEMENT_COST: Final = 0.5
_ON_IN_SURNAME_COST: Final = 1.0
# Costs that are added for the shape of a name.
_COMPOSED_COST: Final = 1.0
_RENDAKU_COST: Final = 1.0
_MIXED_SCRIPTS_COST: Final = 1.0
_ONE_CHARACTER_COST: Final = 1.0
_MONONYM_COST: Final = 2.0
# The cost of Sudachi's reading of the name as running text, and the bonus for a part that agrees with it.
_COST_PER_WORD: Final = 3.0
_AGREEMENT_BONUS: Final = 1.0
# A candidate that costs this much more than the best would only bring wrong hits.
_MAX_COST_GAP: Final = 5.0


def name_parts(text: str) -> list[str]:
    """Return a name's surname and given name, or the whole name if it is undivided, or [] if it is not a person's."""
    match = _NAME.fullmatch(text)
    if not match or (len(text) > 2 and _CORPORATE_ENDING.search(text)):
        return []
    return [part for part in match.groups("") if part]


def name_readings(parts: list[str], words: list[Word]) -> list[str]:
    """Return the readings of a name, the likeliest first. `words` is how Sudachi reads it as running text."""
    name = "".join(parts)
    is_undivided = len(parts) == 1
    cuts = [cut for cut in range(1, len(name)) if _can_divide(name, cut)] if is_undivided else [len(parts[0])]
    candidates: list[Candidate] = []
    for cut in cuts:
        candidates += _divided_candidates(name[:cut], name[cut:], words)
    candidates.append((_COST_PER_WORD * len(words), _running_text_reading(name, words, candidates)))
    if is_undivided and len(name) <= _MAX_MONONYM_LENGTH:
        for cost, reading in _part_candidates(name, "surname") + _part_candidates(name, "given"):
            candidates.append((cost + _MONONYM_COST, reading))
    candidates.sort()
    best_cost, _ = candidates[0]
    return [reading for cost, reading in candidates if cost <= best_cost + _MAX_COST_GAP]


def _can_divide(name: str, cut: int) -> bool:
    """Return whether the given name may begin at `cut`. It never begins with a mark, or inside a run of kana."""
    return (is_kanji(name, cut - 1) or is_kanji(name, cut)) and name[cut] not in "々ーッヶ"


def _divided_candidates(surname: str, given: str, words: list[Word]) -> list[Candidate]:
    """Return every pairing of a reading of the surname with one of the given name."""
    candidates: list[Candidate] = []
    for surname_cost, surname_reading in _part_candidates(surname, "surname"):
        for given_cost, given_reading in _part_candidates(given, "given"):
            bonus = 0.0
            if (surname, surname_reading) in words:
                bonus += _AGREEMENT_BONUS
            if (given, given_reading) in words:
                bonus += _AGREEMENT_BONUS
            candidates.append((surname_cost + given_cost - bonus, f"{surname_reading} {given_reading}"))
    return candidates


def _running_text_reading(name: str, words: list[Word], divided: list[Candidate]) -> str:
    """Return Sudachi's reading of the name, divided as the best candidate that sounds the same is.

    The dictionary has famous people as one word, so it does not show where their surnames end.
    """
    readings = [reading for _, reading in words]
    if len(words) > 1 or any(entry.part_of_speech[2:4] == _FULL_NAME for entry in dictionary_entries(name)):
        undivided = "".join(readings)
        for _, reading in sorted(divided):
            if reading.replace(" ", "") == undivided:
                return reading
    return " ".join(readings)


@lru_cache(maxsize=20_000)
def _part_candidates(written: str, kind: WordKind) -> list[Candidate]:
    """Return the readings of a surname or a given name: as listed, or else composed from two elements."""
    listed = _listed_candidates(written, kind)
    if len(written) == 1:
        return [(cost + _ONE_CHARACTER_COST, reading) for cost, reading in listed]
    if listed or len(written) > _MAX_COMPOSED_LENGTH:
        return listed
    composed: list[Candidate] = []
    for cut in range(1, len(written)):
        composed += _composed_candidates(written, cut, kind)
    return _cheapest(composed)


@lru_cache(maxsize=50_000)
def _listed_candidates(written: str, kind: WordKind) -> list[Candidate]:
    """Return the dictionaries' readings. Sudachi says which are names, and pykakasi lists the commoner ones first."""
    if not has_kanji(written):
        return [(_KANA_COST, katakana(written))]
    ranked = kakasi().readings(written)
    candidates = [(_ORDINARY_WORD_COST + _COST_PER_RANK * rank, reading) for rank, reading in enumerate(ranked, 1)]
    for entry in dictionary_entries(written):
        if entry.kind == kind:
            cost = _EXPECTED_KIND_COST
        elif entry.kind == "word":
            cost = _ORDINARY_WORD_COST
        else:
            cost = _OTHER_NAME_COST
        if entry.reading in ranked:
            cost += min(_COST_PER_RANK * ranked.index(entry.reading), _NOT_IN_KAKASI_COST)
        else:
            cost += _NOT_IN_KAKASI_COST
        candidates.append((cost, entry.reading))
    return _cheapest(candidates)


def _composed_candidates(written: str, cut: int, kind: WordKind) -> list[Candidate]:
    """Return the readings of an unlisted surname or given name, taken as two elements that meet at `cut`."""
    shape_cost = _COMPOSED_COST
    if is_kanji(written, 0) != is_kanji(written, len(written) - 1):
        shape_cost += _MIXED_SCRIPTS_COST
    candidates: list[Candidate] = []
    for first_cost, first in _element_candidates(written[:cut], kind):
        for second_cost, second in _element_candidates(written[cut:], kind):
            cost = shape_cost + first_cost + second_cost
            candidates.append((cost, first + second))
            if kind == "surname" and is_kanji(written, cut):
                candidates.append((cost + _RENDAKU_COST, first + with_rendaku(second)))
    return candidates


@lru_cache(maxsize=20_000)
def _element_candidates(written: str, kind: WordKind) -> list[Candidate]:
    """Return the readings of one element of an unlisted name. They tend to be short, and in a surname to be 訓."""
    if len(written) > 1 or not is_kanji(written, 0):
        return _listed_candidates(written, kind)
    in_sudachi = {entry.reading for entry in dictionary_entries(written) if entry.kind in ("word", kind)}
    candidates: list[Candidate] = []
    for rank, reading in enumerate(kakasi().readings(written)):
        cost = _ELEMENT_COST + _COST_PER_RANK * rank
        if reading not in in_sudachi:
            cost += _NOT_IN_SUDACHI_COST
        if kind == "surname" and reading == on_reading(written):
            cost += _ON_IN_SURNAME_COST
        if len(reading) > 2:
            cost += _LONG_ELEMENT_COST
        candidates.append((cost, reading))
    return _cheapest(candidates) or _listed_candidates(written, kind)


def _cheapest(candidates: list[Candidate]) -> list[Candidate]:
    """Return the few distinct readings of lowest cost, in order."""
    costs: dict[str, float] = {}
    for cost, reading in sorted(candidates):
        costs.setdefault(reading, cost)
        if len(costs) == _MAX_CANDIDATES:
            break
    return [(cost, reading) for reading, cost in costs.items()]
