"""Finds near matches: the books most like a query that has few hits or none.

The engine gathers the candidates that share the most n-grams with the query, and `Similarity` orders them.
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
from mokuroku.search.keywords import keywords, without_request
from mokuroku.search.similarity import Similarity, Text

MAX_NEAR_MATCHES = 10

_MAX_QUERY_LENGTH = 200
_MAX_FORMS = 30
"""Only so many of a book's titles, and of its other texts, are compared."""
_CANDIDATES = 40

_FLOOR = 0.35
"""A book that is less similar than this is never offered."""
_MARGIN = 0.3
"""Nor is one that is this far behind the best, which may be a hit."""
_CONVINCING = 0.8
"""Once a candidate is this similar, no more are gathered."""
_REPEAT_PENALTY = 0.04
"""A book loses this for each better one with its title, so that the volumes of one work do not fill the list."""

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
_READING_BOOST = 0.6
"""A reading has more n-grams than the text that it reads."""


class NearMatches(NamedTuple):
    documents: list[Document]
    words: list[str]
    """The keywords that were searched for, if any book was found."""


class _Candidate(NamedTuple):
    similarity: float
    document: Document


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
    columns = []
    for column, boost in boosts.items():
        columns.append(ColumnKeys(column, written, boost))
        columns.append(ColumnKeys(column, readings, boost * _READING_BOOST))
        columns.append(ColumnKeys(f"{column}_generated", readings, boost * _READING_BOOST))
    return columns


def _candidate_queries(query: Text, field: Field, filters: Condition) -> Iterator[CandidateQuery]:
    """Yield a search of the whole book, and one of its titles alone, which a wrong author's books cannot crowd."""
    for boosts in [_BOOK_BOOSTS, _TITLE_BOOSTS] if field in _TITLE_FIELDS else [{field: 1.0}]:
        yield CandidateQuery(_column_keys(query, boosts), filters, _CANDIDATES)


def _score(similarity: Similarity, document: Document, field: Field) -> float:
    """Score a book. In a search by name or subject, each of those in turn takes the place of the title."""
    if field in _HEADINGS:
        forms = list(_HEADINGS[field](document))[:_MAX_FORMS]
        return max((similarity.score([form], forms) for form in forms), default=0)
    statements = [Form(text) for text in (*document.statements, document.edition, str(document.year or "")) if text]
    others = [*document.creators, *document.publishers, *document.series, *statements, *document.contents]
    return similarity.score(document.titles[:_MAX_FORMS], others[:_MAX_FORMS])


def _gather(index: Index, query: Text, field: Field, filters: Condition) -> list[_Candidate]:
    """Return the engine's candidates, each with its similarity to the query."""
    similarity = Similarity(query)
    candidates: dict[str, _Candidate] = {}
    for candidate_query in _candidate_queries(query, field, filters):
        for body in index.candidates(candidate_query):
            document = json.decode(body, type=Document)
            if document.id not in candidates:
                candidates[document.id] = _Candidate(_score(similarity, document, field), document)
        if any(candidate.similarity >= _CONVINCING for candidate in candidates.values()):
            break
    return list(candidates.values())


def _with_isbn(index: Index, text: str, filters: Condition) -> list[_Candidate]:
    """Return the books with an ISBN that stands in the text, as one may in a citation."""
    if not (isbn := isbn13(text)):
        return []
    hits = index.search("bib", Plan(all_of(Terms("isbn", (isbn,)), filters), limit=MAX_NEAR_MATCHES)).hits
    return [_Candidate(1, json.decode(hit.body, type=Document)) for hit in hits]


def _best_first(candidates: list[_Candidate]) -> list[Document]:
    """Return the books that are similar enough to offer, in order. Equals keep the engine's order."""
    best = max((candidate.similarity for candidate in candidates), default=0)
    floor = max(_FLOOR, best - _MARGIN)
    repeats: Counter[str] = Counter()
    ranked = []
    for similarity, document in sorted(candidates, key=lambda candidate: -candidate.similarity):
        if similarity >= floor:
            ranked.append(_Candidate(similarity - _REPEAT_PENALTY * repeats[document.title], document))
            repeats[document.title] += 1
    return [document for _, document in sorted(ranked, key=lambda candidate: -candidate.similarity)]


def near_matches(
    index: Index, text: str, field: Field, filters: Condition, limit: int, excluded_ids: Collection[str] = ()
) -> NearMatches:
    """Return the books most like a query that meet the filters, without the hits, which `excluded_ids` names."""
    query = _parse(text)
    if not query.words or field not in (*_TITLE_FIELDS, *_HEADINGS):
        return NearMatches([], [])
    candidates = _with_isbn(index, text, filters) or _gather(index, query, field, filters)
    documents = [document for document in _best_first(candidates) if document.id not in excluded_ids]
    documents = documents[: min(limit, MAX_NEAR_MATCHES)]
    return NearMatches(documents, [word.text for word in query.words] if documents else [])
