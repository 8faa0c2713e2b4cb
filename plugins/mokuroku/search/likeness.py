"""How like a query a document is, from 0 to 1."""

import re
from collections.abc import Iterator
from operator import attrgetter

from rapidfuzz.distance import OSA, Indel, LCSseq

from mokuroku.documents.model import Document, Form
from mokuroku.index.columns import FormKeys, form_keys
from mokuroku.keys.folding import fold
from mokuroku.keys.romaji import romaji_key
from mokuroku.search.gist import Gist
from mokuroku.search.respelling import respell
from mokuroku.search.words import word

_BY_SOUND = 0.97
"""Of two that are equally alike, the one that is written alike comes first."""
_NOT_THE_TITLE_PROPER = 0.95
_MOST_FORMS = 6


def _alike(one: str, other: str) -> float:
    """Between counting a changed letter as one slip and as two."""
    return (OSA.normalized_similarity(one, other) + Indel.normalized_similarity(one, other)) / 2


def _ways_to_ask(title: list[str], others: list[list[str]], names: list[list[str]]) -> Iterator[tuple[str, float]]:
    """The keys of the title alone, with what follows it, and with an author; each with its weight."""
    for key in title:
        yield key, 1
        yield from ((key + keys[0], 1) for keys in others if keys)
        yield from ((joined, 1) for keys in names if keys for joined in (key + keys[0], keys[0] + key))
    yield from ((key, _NOT_THE_TITLE_PROPER) for keys in others for key in keys)


class Likeness:
    def __init__(self, gist: Gist) -> None:
        self._gist = gist
        self._words = []
        for text in gist.words:
            typed, other = word(text), respell(text, among_others=True)
            sounds = [each.romaji for each in typed.sounds + other.sounds if typed.sounds or len(each.romaji) > 2]
            keys = [
                rf"(?<!\d){key}(?!\d)" if key.isdigit() else re.escape(key) for key in typed.spelt + other.keys + sounds
            ]
            self._words.append((len(typed.spelt[0]), re.compile("|".join(keys))))

    def _as_a_whole(self, titles: list[FormKeys], names: list[FormKeys]) -> float:
        """The query is the title with a slip or two."""
        found = [0.0]
        for kind, asked, weight in ("written", [self._gist.key], 1), ("romaji", self._gist.sounds, _BY_SOUND):
            first, *others = map(attrgetter(kind), titles)
            for key, its_weight in _ways_to_ask(first, others, list(map(attrgetter(kind), names))):
                found += [_alike(each, key) * weight * its_weight for each in asked]
        return max(found)

    def _by_words(self, document: Document, title: FormKeys, keys: list[FormKeys]) -> float:
        """The document has the query's words, and the query much of the document's title."""
        rest: list[Form] = [*document.publishers, *document.series, *document.subjects, *document.contents[:50]]
        texts = [key for each in keys for key in each.written + each.romaji]
        text = " ".join(
            texts + [fold(each) for each in (*(form.text for form in rest), *document.statements, document.edition)]
        )
        explained = sum(size for size, found in self._words if found.search(text)) / sum(
            size for size, _ in self._words
        )
        pairs = [(key, self._gist.key) for key in title.written] + [
            (key, each)
            for key in title.romaji
            for each in self._gist.sounds
            if romaji_key(self._gist.key) == each or self._gist.key.isascii()
        ]
        covered = max((LCSseq.similarity(*pair) / len(pair[0]) for pair in pairs if pair[0]), default=0)
        longest = min(len(title.written[0]) / len(self._gist.key), 1)
        return explained * (0.66 + 0.26 * covered + 0.04 * covered * longest)

    def of(self, document: Document) -> float:
        if self._gist.isbn in document.isbn:
            return 1
        titles = [form_keys(each) for each in document.titles[:_MOST_FORMS]]
        names = [form_keys(each) for each in document.creators[:_MOST_FORMS]]
        if not titles:
            return 0
        by_words = self._by_words(document, titles[0], titles + names) if self._words else 0
        as_a_name = max(
            (
                _alike(each, key)
                for name in names
                for keys, asked in ((name.written, [self._gist.key]), (name.romaji, self._gist.sounds))
                for key in keys
                for each in asked
            ),
            default=0,
        )
        return max(self._as_a_whole(titles, names[:2]), by_words, as_a_name * _NOT_THE_TITLE_PROPER)
