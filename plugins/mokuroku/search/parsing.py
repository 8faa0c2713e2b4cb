"""Parses the text of one clause into what matching and ranking need to know of it. Nothing here reads the index."""

import re
from dataclasses import dataclass
from functools import cached_property

from mokuroku.choices import Field, Match
from mokuroku.keys.identifiers import isbn_with_codes
from mokuroku.keys.romaji import query_romaji_keys
from mokuroku.keys.script_tokens import script_tokens
from mokuroku.keys.scripts import has_kanji, katakana
from mokuroku.keys.sudachi import dictionary_entries, morphemes
from mokuroku.search.expansion import Expansion, expand
from mokuroku.search.reading_modes import ReadingMatchMode, choose_mode, restrict_readings
from mokuroku.search.words import WORD, ReadingKey, Word, parse_word, parse_words, without_roles

SHORT_KEY = re.compile("[ァ-ヺ]{1,4}|[a-z]{1,4}")
"""Matches the normalised key of a word so short that it occurs inside many others."""

_UNFINISHED_SYLLABLE = re.compile("(?<=[aiueon])[b-df-hj-np-tv-z]{1,3}$")
_ROMAJI_PARTICLES = ("no", "to", "o", "wo", "wa", "ha", "ni", "e", "he", "ga", "de", "mo")
"""No word of a reading begins with a particle, so one that stands between other words is not looked for."""
_MAX_TYPED_WORDS = 8
"""More words than this were pasted, not typed from memory."""


@dataclass(frozen=True)
class ParsedQuery:
    """One text that a reader typed, for one field."""

    text: str
    field: Field
    match: Match
    words: list[Word]
    """The words that a hit must have."""
    whole: Word
    """The whole text as one word, to compare with whole titles and headings."""
    tokens: list[str]
    """The script tokens, which keep the script, long marks and signs that keys drop."""
    mode: ReadingMatchMode

    @property
    def is_anchored(self) -> bool:
        """Whether the text must stand at the start of a title or heading, as one of symbols alone also must."""
        return self.match in ("prefix", "whole") or not self.words

    @property
    def searches_titles(self) -> bool:
        return self.field in ("any", "title")

    @property
    def is_short_word(self) -> bool:
        """Whether the query is one word of a few kana or letters."""
        return len(self.tokens) == len(self.words) == 1 and bool(SHORT_KEY.fullmatch(self.words[0].keys[0]))

    @cached_property
    def expansions(self) -> list[Expansion]:
        """The expansion of each word. What is quoted, anchored or pasted is wanted as it is."""
        if self.is_anchored or len(self.words) > _MAX_TYPED_WORDS or self.whole.numbers:
            return [Expansion() for _ in self.words]
        quoted = [phrase for phrase, _ in WORD.findall(self.text)]
        among_others = len(self.words) > 1
        return [
            Expansion() if word.text in quoted else expand(word.text, among_others=among_others) for word in self.words
        ]

    @property
    def is_expanded(self) -> bool:
        return not all(expansion.is_empty for expansion in self.expansions)

    @property
    def whole_expansion(self) -> Expansion:
        """The expansion of the whole text, which may be a title in another spelling."""
        if not self.is_expanded:
            return Expansion()
        text = self.whole.text
        return expand(text if text.isascii() else text.replace(" ", ""))

    @property
    def is_personal_name(self) -> bool:
        """Whether the dictionary takes the query for a person's name and nothing else, as 漱石 but not 森."""
        return 0 < len(self.words) <= _MAX_TYPED_WORDS and all(map(_is_personal_name, self.words))


def _is_personal_name(word: Word) -> bool:
    is_romaji = bool(word.readings) and not word.readings[0].kana
    text = word.readings[0].syllables if is_romaji else word.text
    if not has_kanji(text):
        text = katakana(text)
    if not all(part.part_of_speech[2] == "人名" for part in morphemes(text)):
        return False
    return all(entry.kind != "word" for entry in dictionary_entries(text))


def parse_query(text: str, field: Field = "any", match: Match = "words") -> ParsedQuery:
    """Divide a text into words, and decide how they match readings."""
    bare = without_roles(text)
    words, whole = parse_words(text), parse_word(bare)
    whole.numbers.extend(isbn_with_codes(text))
    if match == "prefix" and whole.keys:
        # Whoever has typed "wagah" so far has not finished a syllable.
        finished = _UNFINISHED_SYLLABLE.sub("", whole.keys[0])
        whole.readings.extend(map(ReadingKey, query_romaji_keys(finished)))
    mode = ReadingMatchMode.WORD_PREFIX if match == "prefix" else choose_mode(words, field)
    if len(words) > 2:
        first, *inner, last = words
        words = [first, *(word for word in inner if word.text not in _ROMAJI_PARTICLES), last]
    words = [restrict_readings(word, mode) for word in words]
    tokens = script_tokens(bare)[:_MAX_TYPED_WORDS]
    return ParsedQuery(text, field, match, words, restrict_readings(whole, mode), tokens, mode)
