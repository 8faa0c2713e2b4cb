"""Finds near matches: the books most like a query that has few hits or none.

The engine gathers the candidates that share the most n-grams with the query, and their similarity to it orders them.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple

from msgspec import json

from mokuroku.choices import Field
from mokuroku.documents.model import Document, Form
from mokuroku.index.candidates import CandidateQuery, ColumnKeys
from mokuroku.index.engine import Index
from mokuroku.index.entry import EDGE
from mokuroku.index.plan import Condition, Plan, Terms, all_of
from mokuroku.keys import variants
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import isbn13
from mokuroku.keys.readings import generate_reading, is_japanese
from mokuroku.keys.romaji import romaji_key
from mokuroku.keys.scripts import has_kanji
from mokuroku.search.keywords import Keyword, keywords, without_request
from mokuroku.search.similarity import Comparer, Similarity, Text

MAX_NEAR_MATCHES = 10

_MAX_QUERY_LENGTH = 200
_MAX_FORMS = 30
"""Only so many of a book's titles, and of its other texts, are compared."""
_CANDIDATES = 40
_MIN_COMPARED = 15

_CONVINCING = 0.9
"""A book that is this similar is probably the one that is meant, so no more are gathered."""
_PLAUSIBLE = 0.45
"""A random string is seldom this similar to any book."""
_FLOOR = 0.15
"""A book that is less similar than this is never offered."""
_FLOOR_BESIDE_CONVINCING = 0.6
_REPEAT_PENALTY = 0.025

_TITLE_FIELDS = ("any", "title")
"""A search in these is for a book. An author who was typed into the title's box still helps to find it."""
_HEADINGS: dict[str, Callable[[Document], Iterable[Form]]] = {
    "author": Document.all_creators,
    "series": attrgetter("series"),
    "publisher": attrgetter("publishers"),
    "subject": attrgetter("subjects"),
}

_TITLE_BOOSTS = {"title": 1.0, "subtitle": 0.4}
_BOOK_BOOSTS = _TITLE_BOOSTS | {"author": 0.7, "series": 0.4, "publisher": 0.4, "contents": 0.3}
_SECOND_KEY_BOOST = 0.45
"""A query with kanji goes first by its written key, and one in kana or romaji by its reading. The other counts less."""
_MIN_READING_BOOST = 0.25
"""Pairs of syllables are common, so they are slow to score. They are left out where they would count for less."""


class NearMatches(NamedTuple):
    documents: list[Document]
    words: list[str]
    """The keywords that were searched for, if any book was found."""


class _Candidate(NamedTuple):
    document: Document
    similarity: Similarity


def _parse(text: str) -> Text:
    """Return a query's keys and keywords."""
    text = variants.normalise_width(text[:_MAX_QUERY_LENGTH])
    text = without_request(next(variants.from_chinese(text), text))
    reading = generate_reading(text) if is_japanese(text) else text
    readings = [romaji_key(fold(spelling)) for spelling in (reading, text) if not has_kanji(spelling)]
    return Text([fold(text)], list(dict.fromkeys(readings)), keywords(text))


def _column_keys(query: Text, boosts: dict[str, float]) -> list[ColumnKeys]:
    """Return the keys to look for in each column. With `EDGE`, a text scores more if it begins or ends as they do."""
    spellings = [key for word in query.words for key in (word.written, word.lemma)]
    written = [f"{EDGE}{key}{EDGE}" for key in query.written + spellings]
    readings = [f"{EDGE}{key}{EDGE}" for key in query.readings]
    is_written = has_kanji(query.written[0])
    written_boost, reading_boost = (1.0, _SECOND_KEY_BOOST) if is_written else (_SECOND_KEY_BOOST, 1.0)
    columns = []
    for column, boost in boosts.items():
        columns.append(ColumnKeys(column, written, boost * written_boost))
        if boost * reading_boost >= _MIN_READING_BOOST:
            columns.append(ColumnKeys(column, readings, boost * reading_boost))
            columns.append(ColumnKeys(f"{column}_generated", readings, boost * reading_boost))
    return columns


def _searches(field: Field, has_hits: bool) -> list[dict[str, float]]:
    """Return the columns of each search. Without a hit the author may be wrong, so the title is also tried alone."""
    if field not in _TITLE_FIELDS:
        return [{field: 1}]
    return [_BOOK_BOOSTS] if has_hits else [_BOOK_BOOSTS, _TITLE_BOOSTS]


def _documents(index: Index, query: Text, searches: list[dict[str, float]], filters: Condition) -> Iterator[Document]:
    """Yield the engine's best books. A search is run only when those of the one before have all been taken."""
    for boosts in searches:
        bodies = index.candidates(CandidateQuery(_column_keys(query, boosts), filters, _CANDIDATES))
        yield from (json.decode(body, type=Document) for body in bodies)
        if len(bodies) < _CANDIDATES:  # No other book has any of the n-grams.
            return


def _compare(comparer: Comparer, document: Document, field: Field) -> Similarity:
    """Compare a book with the query. In a search by name or subject, each of those in turn stands for the title."""
    if field in _HEADINGS:
        headings = list(_HEADINGS[field](document))[:_MAX_FORMS]
        return max((comparer.compare(heading, [], headings) for heading in headings), default=Similarity(0))
    if not document.titles:
        return Similarity(0)
    title, *other_titles = document.titles[:_MAX_FORMS]
    statements = [Form(text) for text in (*document.statements, document.edition, str(document.year or "")) if text]
    other_texts = [*document.creators, *document.publishers, *document.series, *statements, *document.contents]
    return comparer.compare(title, other_titles, other_texts[:_MAX_FORMS], document.creators[:_MAX_FORMS])


def _best_score(candidates: Iterable[_Candidate]) -> float:
    return max((candidate.similarity.score for candidate in candidates), default=0)


def _gather(documents: Iterable[Document], query: Text, field: Field) -> list[_Candidate]:
    """Return the books, each with its similarity to the query. After a convincing one, few more are taken."""
    comparer = Comparer(query)
    candidates: dict[str, _Candidate] = {}
    for document in documents:
        if document.id not in candidates:
            candidates[document.id] = _Candidate(document, _compare(comparer, document, field))
        if len(candidates) >= _MIN_COMPARED and _best_score(candidates.values()) >= _CONVINCING:
            break
    return list(candidates.values())


def _with_isbn(index: Index, text: str, filters: Condition) -> list[_Candidate]:
    """Return the books with an ISBN that stands in the text, as one may in a citation."""
    if not (isbn := isbn13(text)):
        return []
    hits = index.search("bib", Plan(all_of(Terms("isbn", (isbn,)), filters), limit=MAX_NEAR_MATCHES)).hits
    return [_Candidate(json.decode(hit.body, type=Document), Similarity(1)) for hit in hits]


def _is_plausible(candidate: _Candidate) -> bool:
    """Return whether a book is more like the query than chance explains. One kanji or two kana in common is chance."""
    score, shared_words = candidate.similarity
    return score >= _PLAUSIBLE or any(word.weight > 1 for word in shared_words)


def _similar_enough(candidates: list[_Candidate], hit_ids: Collection[str]) -> list[_Candidate]:
    """Return the candidates that are worth offering: none if only hits are plausible, fewer beside a convincing one."""
    if not any(_is_plausible(candidate) for candidate in candidates if candidate.document.id not in hit_ids):
        return []
    floor = _FLOOR_BESIDE_CONVINCING if _best_score(candidates) >= _CONVINCING else _FLOOR
    return [candidate for candidate in candidates if candidate.similarity.score >= floor]


def _rank(candidates: list[_Candidate]) -> list[Document]:
    """Order the books by similarity, with a penalty for each better one that has the same title or the same keywords.

    Any word of the query may be the wrong one, so neither one author's books nor one work's volumes may fill the list.
    """
    same_title: Counter[str] = Counter()
    same_words: Counter[tuple[Keyword, ...]] = Counter()
    scores: dict[str, float] = {}
    for document, similarity in sorted(candidates, key=lambda candidate: -candidate.similarity.score):
        repeats = same_title[document.title] + same_words[similarity.shared_words]
        scores[document.id] = similarity.score - _REPEAT_PENALTY * repeats
        same_title[document.title] += 1
        same_words[similarity.shared_words] += 1
    return sorted((candidate.document for candidate in candidates), key=lambda document: -scores[document.id])


def near_matches(
    index: Index, text: str, field: Field, filters: Condition, limit: int, excluded_ids: Collection[str] = ()
) -> NearMatches:
    """Return the books most like a query that meet the filters, without the hits, which `excluded_ids` names."""
    query = _parse(text)
    if not query.words or field not in (*_TITLE_FIELDS, *_HEADINGS):
        return NearMatches([], [])
    searches = _searches(field, has_hits=bool(excluded_ids))
    candidates = _with_isbn(index, text, filters) or _gather(_documents(index, query, searches, filters), query, field)
    ranked = _rank(_similar_enough(candidates, excluded_ids))
    documents = [document for document in ranked if document.id not in excluded_ids][: min(limit, MAX_NEAR_MATCHES)]
    return NearMatches(documents, [word.text for word in query.words] if documents else [])
