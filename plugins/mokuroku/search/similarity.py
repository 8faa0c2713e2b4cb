"""Scores how similar a book is to a query, from 0 to 1.

The score adds up how much of the query the book has, how much of the book's title the query has, and how alike the two
are spelt. The first two ignore the order of the words, and allow for slips.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rapidfuzz import fuzz, process

from mokuroku.documents.model import Form
from mokuroku.index.columns import form_keys
from mokuroku.keys.folding import fold, fold_words
from mokuroku.search.keywords import Keyword, information, keywords

_QUERY_SHARE = 0.47
_TITLE_SHARE = 0.35
_SPELLING_SHARE = 0.18
_CREATOR_SHARE = 0.5
"""A query that names a book's creator makes up for this much of the title that it lacks."""
_TELLING_COVERAGE = 0.4
_TELLING_TITLE = 2.5

# What a match is worth, beside one in the title that is written alike.
_BY_SOUND = 0.85
_BY_KANJI = 0.5
_BY_SPELLING_ALONE = 0.95
_OUTSIDE_THE_TITLE = 0.85

_MIN_INFORMATION = 1.0
"""A key that says less than this is inside too many words by chance."""
_MIN_INFORMATION_FOR_A_SLIP = 1.6
_MIN_RATIO_FOR_A_SLIP = 70

_SYLLABLE = re.compile("ん[あいうえお]|[a-z]{1,2}|.")
"""A romaji key writes ノ as んお. It keeps the letters that are not romaji, of which two count as a syllable."""
_TELLING_LENGTH = 5
"""A reading with fewer syllables is often inside another by chance, and counts for less."""
_RUN_LENGTH = 3
"""Two readings share fewer syllables in a row than this by chance."""


class Text(NamedTuple):
    """A query or a title, as it is compared."""

    written: list[str]
    """The normalised keys of the whole."""
    readings: list[str]
    """The romaji keys of the whole."""
    words: Sequence[Keyword]

    @property
    def keys(self) -> list[str]:
        return self.written + self.readings


class Similarity(NamedTuple):
    """How similar a book is to a query, and which of the query's keywords it has."""

    score: float
    shared_words: tuple[Keyword, ...] = ()


class _Target:
    """The keys and words among which those of another text are looked for. Each method returns a score up to 1."""

    def __init__(self, keys: Iterable[str], words: Sequence[Keyword] = ()) -> None:
        self._keys = f" {'   '.join(dict.fromkeys(keys))} "
        self._spellings = {word.written for word in words} | {word.lemma for word in words}
        self._readings = {word.reading for word in words}

    def find_key(self, key: str) -> float:
        """Look for a key anywhere, with slips if it is long. A very short one must be the whole of a key."""
        size = information(key)
        if size < _MIN_INFORMATION:
            return 1 if key and f" {key} " in self._keys else 0
        if key in self._keys:
            return 1
        if size < _MIN_INFORMATION_FOR_A_SLIP:
            return 0
        # rapidfuzz looks for the shorter string in the longer, whichever that is.
        ratio = fuzz.partial_ratio(key, self._keys.ljust(len(key) + 1), score_cutoff=_MIN_RATIO_FOR_A_SLIP)
        return (ratio / 100) ** 2

    def find_reading(self, reading: str) -> float:
        """Look for a romaji key whole, or for its runs of syllables, since a reading is not divided into words."""
        if reading in self._readings:
            return 1
        if len(reading) < _RUN_LENGTH:
            return 0
        syllables = _SYLLABLE.findall(reading)
        covered: set[int] = set()
        for start in range(len(syllables) - _RUN_LENGTH + 1):
            if "".join(syllables[start : start + _RUN_LENGTH]) in self._keys:
                covered.update(range(start, start + _RUN_LENGTH))
        if len(covered) <= min(_RUN_LENGTH, len(syllables) / 2):  # One run in a long reading is chance.
            return 0
        if len(syllables) < _TELLING_LENGTH:
            return len(covered) / _TELLING_LENGTH
        return max(self.find_key(reading), _BY_SOUND * len(covered) / len(syllables))

    def find_word(self, word: Keyword) -> float:
        """Look for a word in any spelling, and failing that for its sound or for some of its kanji."""
        if word.written in self._spellings or word.lemma in self._spellings:
            return 1
        by_kanji = sum(1 for kanji in word.kanji if kanji in self._keys) / len(word.kanji) if word.kanji else 0
        return max(self.find_key(word.written), _BY_SOUND * self.find_reading(word.reading), _BY_KANJI * by_kanji)

    def has_name(self, name: Form) -> bool:
        """Return whether a name is there whole, and is too long to be there by chance."""
        key = fold(name.text)
        return information(key) > _MIN_INFORMATION and key in self._keys

    def find_whole(self, text: Text) -> float:
        """Look for a whole text, as it is written or by its reading."""
        return max([*map(self.find_key, text.written), *map(self.find_reading, text.readings)])


def _weighted_mean(word_scores: dict[Keyword, float]) -> float:
    total_weight = sum(word.weight for word in word_scores)
    return sum(word.weight * score for word, score in word_scores.items()) / total_weight if total_weight else 0


def _keys(forms: Iterable[Form]) -> list[str]:
    return [key for keys in map(form_keys, forms) for key in keys.written + keys.romaji]


class Comparer:
    """Compares books with one query."""

    def __init__(self, query: Text) -> None:
        self._query = query
        self._in_query = _Target(query.keys, query.words)

    def compare(
        self, title_form: Form, other_titles: Sequence[Form], other_texts: Sequence[Form], creators: Sequence[Form] = ()
    ) -> Similarity:
        """Compare a book, given its title proper, its other titles, its other texts, and its creators among those."""
        keys = form_keys(title_form)
        title = Text(keys.written, keys.romaji, keywords(title_form.text))
        title_keys, other_keys = title.keys + _keys(other_titles), _keys(other_texts)
        other_words = [word for form in other_texts for word in fold_words(form.text).split()]
        in_titles, elsewhere = _Target(title_keys, title.words), _Target(other_keys + other_words)

        word_scores = {
            word: max(in_titles.find_word(word), _OUTSIDE_THE_TITLE * elsewhere.find_word(word))
            for word in self._query.words
        }
        query_coverage = max(_weighted_mean(word_scores), in_titles.find_whole(self._query))
        # A short title that accounts for little of the query may be in it by chance.
        confidence = min(max(query_coverage / _TELLING_COVERAGE, information(title.written[0]) / _TELLING_TITLE), 1)
        book_coverage = self._title_coverage(title) * confidence
        if any(map(self._in_query.has_name, creators)):
            book_coverage += _CREATOR_SHARE * (1 - book_coverage)
        score = (
            _QUERY_SHARE * query_coverage + _TITLE_SHARE * book_coverage + _SPELLING_SHARE * self._spelling(title.keys)
        )
        # The query may instead be the whole of a title or a name, with a slip that spoils its words.
        by_spelling = _BY_SPELLING_ALONE * self._spelling(title_keys + other_keys) ** 2
        shared_words = tuple(word for word, score in word_scores.items() if score > _BY_KANJI)
        return Similarity(max(score, by_spelling), shared_words)

    def _title_coverage(self, title: Text) -> float:
        """Return how much of a title the query has, whole or word by word."""
        word_scores = {word: self._in_query.find_word(word) for word in title.words}
        return max(_weighted_mean(word_scores), self._in_query.find_whole(title))

    def _spelling(self, keys: list[str]) -> float:
        """Return the highest edit similarity between the whole query and one of the keys."""
        matches = (process.extractOne(typed, keys, scorer=fuzz.ratio) for typed in self._query.keys)
        return max((match[1] for match in matches if match), default=0) / 100
