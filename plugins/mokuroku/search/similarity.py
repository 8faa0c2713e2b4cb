"""Scores how similar a book is to a query, from 0 to 1.

The score has two parts: how much of the query the book has, and how much of the book's title the query has. Both are
measured by `_coverage`, which ignores the order of the words and allows for slips.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rapidfuzz import fuzz

from mokuroku.documents.model import Form
from mokuroku.index.columns import form_keys
from mokuroku.keys.scripts import ONE_KANJI
from mokuroku.search.keywords import Keyword, information, keywords

_QUERY_SHARE = 0.55
_TITLE_SHARE = 0.35
_SPELLING_SHARE = 0.1
"""Among books with the same words, this favours the title that has the query's order and particles too."""

_HOMOPHONE = 0.8
_SHARED_KANJI = 0.5
_OTHER_TITLE = 0.85
_OUTSIDE_THE_TITLE = 0.8

_MIN_INFORMATION = 1.0
"""A key that says less than this is inside too many words by chance."""
_MIN_INFORMATION_FOR_A_SLIP = 1.6
_MIN_RATIO = 70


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


class _Target:
    """The keys and words among which those of another text are looked for."""

    def __init__(self, keys: Iterable[str], words: Sequence[Keyword] = ()) -> None:
        self._keys = f" {'   '.join(dict.fromkeys(keys))} "
        self._spellings = {word.written for word in words} | {word.lemma for word in words}
        self._readings = {word.reading for word in words}

    def key_score(self, key: str) -> float:
        """Return 1 if the key is here, less if it is here with slips, and otherwise 0."""
        size = information(key)
        if size < _MIN_INFORMATION:
            return float(f" {key} " in self._keys)
        if key in self._keys:
            return 1
        if size < _MIN_INFORMATION_FOR_A_SLIP:
            return 0
        ratio = fuzz.partial_ratio(key, self._keys.ljust(len(key) + 1), score_cutoff=_MIN_RATIO) / 100
        return ratio**2

    def reading_score(self, reading: str) -> float:
        """Score a romaji key. It has no long vowels, so it must be a syllable longer than a written key to count."""
        return self.key_score(reading) if len(reading) > 2 else 0

    def word_score(self, word: Keyword) -> float:
        """Return 1 if the word is here in some spelling, and less if only its sound or some of its kanji are."""
        if word.written in self._spellings or word.lemma in self._spellings:
            return 1
        by_sound = 1 if word.reading in self._readings else self.reading_score(word.reading)
        kanji = ONE_KANJI.findall(word.written)
        by_kanji = sum(character in self._keys for character in kanji) / len(kanji) if kanji else 0
        return max(self.key_score(word.written), _HOMOPHONE * by_sound, _SHARED_KANJI * by_kanji)


def _coverage(text: Text, *targets: tuple[_Target, float]) -> float:
    """Return how much of a text is in the targets, whole or word by word. A match counts by its target's weight."""
    scores = [weight * target.key_score(key) for target, weight in targets for key in text.written]
    scores += [weight * target.reading_score(key) for target, weight in targets for key in text.readings]
    if text.words:
        found = sum(
            word.weight * max(weight * target.word_score(word) for target, weight in targets) for word in text.words
        )
        scores.append(found / sum(word.weight for word in text.words))
    return max(scores, default=0)


def _spelling_similarity(query: Text, keys: list[str]) -> float:
    """Return the highest edit similarity between the whole query and one of the keys."""
    return max((fuzz.ratio(typed, key) for typed in query.keys for key in keys), default=0) / 100


def _text(form: Form, words: Sequence[Keyword] = ()) -> Text:
    keys = form_keys(form)
    return Text(keys.written, keys.romaji, words)


class Similarity:
    """Compares books with one query."""

    def __init__(self, query: Text) -> None:
        self._query = query
        self._target = _Target(query.keys, query.words)

    def score(self, titles: Sequence[Form], others: Sequence[Form]) -> float:
        """Score a book by its titles, of which the first counts most, and by its other texts, such as its authors."""
        if not titles:
            return 0
        title = _text(titles[0], keywords(titles[0].text))
        other_titles = [_text(form) for form in titles[1:]]
        title_keys = [key for text in (title, *other_titles) for key in text.keys]
        other_keys = [key for form in others for key in _text(form).keys]

        in_titles, elsewhere = _Target(title_keys, title.words), _Target(other_keys)
        of_query = _coverage(self._query, (in_titles, 1), (elsewhere, _OUTSIDE_THE_TITLE))
        of_title = _coverage(title, (self._target, 1))
        spelling = _spelling_similarity(self._query, title.keys)
        by_title = _QUERY_SHARE * of_query + _TITLE_SHARE * of_title + _SPELLING_SHARE * spelling
        # The query may instead be the whole of another text, such as a subtitle or a name, with a slip.
        by_other_text = _OTHER_TITLE * _spelling_similarity(self._query, title_keys + other_keys) ** 2
        return max(by_title, by_other_text)
