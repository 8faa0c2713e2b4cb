"""One text that a reader typed, as conditions on any set of columns."""

import re
from functools import cached_property

from mokuroku.choices import Match
from mokuroku.index.entry import EDGE
from mokuroku.index.plan import EVERYTHING, NOTHING, Condition, Terms, all_of, any_of
from mokuroku.index.terms import as_written, with_symbols
from mokuroku.keys.identifiers import isbn_with_codes
from mokuroku.keys.romaji import query_romaji_keys
from mokuroku.keys.script_tokens import script_tokens
from mokuroku.keys.scripts import has_kanji, hiragana
from mokuroku.search.conditions import (
    TITLES,
    Columns,
    as_a_word,
    from_a_start,
    generated,
    heard,
    heard_anywhere,
    heard_first,
    inside,
    terms,
    whole_readings,
)
from mokuroku.search.hearing import Hearing, syllable_for_syllable
from mokuroku.search.respelling import NONE, Respelling, respell
from mokuroku.search.words import WORD, Sound, Word, without_roles, word, words

_HALF_A_SYLLABLE = re.compile("(?<=[aiueon])[b-df-hj-np-tv-z]{1,3}$")
_FEW_LETTERS = re.compile("[ァ-ヺ]{1,4}|[a-z]{1,4}")
_KATAKANA_OR_LATIN = re.compile("[ァ-ヺa-z]")
_ROMAJI_PARTICLES = ("no", "to", "o", "wo", "wa", "ha", "ni", "e", "he", "ga", "de", "mo")
"""No word of a reading begins with a particle, so one that stands between other words is not looked for."""
_MOST_RESPELT = 8
"""More words than this were pasted, not typed from memory."""


def _stem(run: str) -> str:
    """サーバー is also written サーバ."""
    return run.rstrip("ー") if len(run.rstrip("ー")) > 2 else run


def _long_marks(run: str) -> Condition:
    """A title, a heading or a reading has them."""
    run = _stem(run) if "ー" in _stem(run) else run
    return inside(("typed", "typed_elsewhere"), [run, hiragana(run)])


def _written(columns: Columns, word: Word, with_long_marks: Condition) -> Condition:
    """Levelled, a few letters are in too many titles: サーバー in サバイバル, DNA in "and nature"."""
    titles = tuple(column for column in columns if column in TITLES)
    run, *others = script_tokens(word.text) or [""]
    if others or not (titles and _FEW_LETTERS.fullmatch(word.spelt[0]) and _KATAKANA_OR_LATIN.match(run)):
        return inside(columns, word.spelt)
    as_typed = inside(("typed",), [_stem(run), hiragana(_stem(run))])
    notes = tuple(column for column in columns if column == "notes")
    rest = tuple(column for column in columns if column not in TITLES + notes)
    in_titles = any_of(all_of(as_typed, inside(titles, word.spelt)), inside(titles, word.spelt, EDGE, EDGE))
    in_one_word = inside(("typed_elsewhere",), [run]) if run.isascii() else with_long_marks
    return any_of(in_titles, all_of(inside(rest, word.spelt), in_one_word), inside(notes, word.spelt))


class Sought:
    def __init__(
        self, text: str, match: Match, *, finds_numbers: bool, hearing: Hearing = Hearing.FROM_A_START
    ) -> None:
        self.text, self._finds_numbers = text, finds_numbers
        self.words, self.whole = words(text), word(without_roles(text))
        self._is_tied, self._end = match in ("prefix", "whole"), EDGE * (match == "whole")
        self.whole.numbers.extend(isbn_with_codes(text))
        if match == "prefix" and self.whole.spelt:
            # Whoever has typed "wagah" so far has not finished a syllable.
            self.whole.sounds.extend(map(Sound, query_romaji_keys(_HALF_A_SYLLABLE.sub("", self.whole.spelt[0]))))
        self._hearing = hearing
        for each in (self.whole, *self.words) if hearing in (Hearing.NAMES, Hearing.NOTHING) else ():
            each.sounds[:] = syllable_for_syllable(each) if hearing is Hearing.NAMES else []
        inner_particles = [each for each in self.words[1:-1] if each.text in _ROMAJI_PARTICLES]
        self._telling = [each for each in self.words if each not in inner_particles] or self.words
        self.runs = script_tokens(without_roles(text))[:_MOST_RESPELT]
        self.is_few_letters = len(self.runs) == len(self.words) == 1 and bool(
            _FEW_LETTERS.fullmatch(self.words[0].spelt[0])
        )
        self._with_long_marks = _long_marks(self.runs[0]) if hearing is Hearing.LONG_MARKS else EVERYTHING

    def as_written(self) -> list[Terms]:
        """The whole title as it was typed, and then with its symbols in any width or case."""
        quoted = WORD.fullmatch(self.text.strip())
        unquoted = quoted[1] if quoted and quoted[1] else self.text
        return [terms("written", map(as_written, (self.text, unquoted))), terms("written", [with_symbols(unquoted)])]

    def typed(self, column: str, start: str = "", end: str = "") -> Condition:
        """Its kana, letters and symbols stand just so in a text."""
        return all_of(*(inside((column,), [each], start, end) for each in self.runs)) if self.runs else NOTHING

    def by_reading(self, name: str) -> Condition:
        """A whole title's delivered `reading`, or its `generated` one."""
        keys = [*whole_readings(name, self.whole.sounds).values, *self.whole.spelt * (name == "reading")]
        return all_of(terms(name, keys), self._with_long_marks)

    def number(self, word: Word) -> Condition:
        numbers = word.numbers if self._finds_numbers else []
        return any_of(terms("isbn", numbers), terms("number", numbers))

    def spelt(self, columns: Columns) -> Condition:
        """In the written text."""
        if self._is_tied or not self.words:
            return inside(columns, self.whole.spelt, EDGE, self._end)
        return all_of(*(inside(columns, each.spelt) for each in self.words))

    def heard(self, columns: Columns, *, whole_words: bool = False) -> Condition:
        """In a reading."""
        if whole_words:
            return all_of(*(from_a_start(columns, each.sounds, whole=True) for each in self.words or [self.whole]))
        return self._found((), columns)

    def within(self, columns: Columns, *, guessed: bool = False) -> Condition:
        """Each word in the written text or in a reading, which may be a generated one if `guessed`."""
        return self._found(columns, columns + generated(columns) * guessed)

    def placed(self, columns: Columns, *, guessed: bool = False) -> Condition:
        """As `within`, to rank what is known to be a hit. The starts of several words are too slow to find again."""
        if self._is_tied or len(self.words) < 2:
            return self.within(columns, guessed=guessed)
        read = columns + generated(columns) * guessed
        each_word = (
            any_of(inside(columns, each.spelt), heard_anywhere(read, each.sounds), self.number(each))
            for each in self._telling
        )
        return any_of(all_of(*each_word), heard_anywhere(read, self.whole.sounds))

    def _heard(self, columns: Columns, word: Word) -> Condition:
        if self._hearing is Hearing.NAMES:
            return from_a_start(("author",) * ("author" in columns), word.sounds, whole=True)
        whole_words = self._hearing is not Hearing.FROM_A_START
        return all_of(heard(columns, word.sounds, whole_words=whole_words), self._with_long_marks)

    def _word(self, written: Columns, read: Columns, word: Word) -> Condition:
        return any_of(_written(written, word, self._with_long_marks), self._heard(read, word), self.number(word))

    def _found(self, written: Columns, read: Columns) -> Condition:
        if self._is_tied or not self.words:
            return any_of(self.spelt(written), heard_first(read, self.whole.sounds, whole=bool(self._end)))
        each_word = (self._word(written, read, each) for each in self._telling)
        return any_of(all_of(*each_word), self.run_together(read))

    def run_together(self, columns: Columns) -> Condition:
        """Romaji may be divided where the reading is not."""
        return heard(columns, self.whole.sounds if len(self.words) > 1 else [])

    @cached_property
    def respellings(self) -> list[Respelling]:
        """For each word. What is quoted, or tied to the start of a title, is wanted as it is."""
        if self._is_tied or len(self.words) > _MOST_RESPELT or self.whole.numbers:
            return [NONE] * len(self.words)
        quoted = [phrase for phrase, _ in WORD.findall(self.text)]
        return [
            NONE if each.text in quoted else respell(each.text, among_others=len(self.words) > 1) for each in self.words
        ]

    @property
    def is_respelt(self) -> bool:
        return any(each.spellings or each.sounds for each in self.respellings)

    def respelt(self, columns: Columns) -> Condition:
        """Each word as it was typed, or in another spelling."""
        if not self.is_respelt:
            return NOTHING
        read = columns + generated(columns)
        return all_of(
            *(
                any_of(self._word(columns, read, each), other.within(columns))
                for each, other in zip(self.words, self.respellings, strict=True)
                if each in self._telling
            )
        )

    def same_word(self) -> Condition:
        """A title has a word of a few letters, whole, in another script: ネット for net, 猫 for ネコ."""
        if not self.is_few_letters:
            return NOTHING
        spellings, sounds = self.respellings[0].spellings, self.words[0].sounds
        if self.runs[0].isascii():
            return any_of(*map(as_a_word, spellings))
        in_kanji = inside(TITLES, self.respellings[0].keys) if any(map(has_kanji, spellings)) else NOTHING
        return all_of(in_kanji, from_a_start(TITLES + generated(TITLES), sounds, whole=True))

    def respelt_title(self) -> tuple[Condition, Condition]:
        """A whole title in another spelling, and then by its reading. Only the first is sure enough to be a hit."""
        if not self.is_respelt:
            return NOTHING, NOTHING
        other = respell(
            without_roles(self.text).replace(" ", "") if len(self.words) > 1 and not self.text.isascii() else self.text
        )
        by_reading = (whole_readings(name, other.sounds) for name in ("reading", "generated"))
        romaji = (terms(name, [each.romaji for each in other.sounds]) for name in ("reading", "generated"))
        return terms("folded", other.keys), any_of(*by_reading, *romaji)
