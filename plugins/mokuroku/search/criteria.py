"""Joins searches of several fields by AND, OR and NOT, and fetches hits by position, as SRU and OpenSearch ask."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from msgspec import json

from mokuroku.choices import Sort
from mokuroku.documents.model import Document
from mokuroku.errors import QueryError
from mokuroku.index.engine import Index
from mokuroku.index.plan import AllOf, AnyOf, Condition, Not, Plan, Terms, Tier, all_of, any_of, not_
from mokuroku.keys.identifiers import number_key
from mokuroku.search.conditions import NOTES, terms
from mokuroku.search.matching import written_in
from mokuroku.search.parsing import parse_query
from mokuroku.search.query import Clause, build_query
from mokuroku.search.searcher import MOST_HITS
from mokuroku.search.words import WORD

LAST_POSITION = MOST_HITS
"""The engines page by cursor, so a position is reached by reading every hit before it."""

_IDENTIFIER = "identifier"
"""The name of a term that no engine has. Its values are a kind and a number, and `fetch_range` looks them up."""


class Criterion(NamedTuple):
    """A condition, with the ranking that it asks for and the sizes by which a request is limited."""

    condition: Condition
    tiers: tuple[Tier, ...] = ()
    ranks_by_title: bool = False
    words: int = 1
    depth: int = 0
    """How deep its operators are nested. A run of one operator is one level."""
    operator: str = ""


class HitRange(NamedTuple):
    total: int
    documents: list[Document]


def has_text(clause: Clause) -> Criterion:
    query = build_query([clause])
    return Criterion(query.match, query.tiers, clause.field == "title", len(WORD.findall(clause.text)))


def has_note(text: str) -> Criterion:
    return Criterion(written_in(parse_query(text), NOTES), words=len(WORD.findall(text)))


def has_identifier(kind: str, value: str) -> Criterion:
    """Match a number of one kind: `id`, or the kind of one of a document's `identifiers`."""
    return Criterion(Terms(_IDENTIFIER, (kind, value)))


def join(operator: Literal["and", "or"], parts: Sequence[Criterion]) -> Criterion:
    """Join criteria. As in any search, a title clause ranks the hits, or else the first clause that can."""
    conditions = [part.condition for part in parts]
    ranked = sorted((part for part in parts if part.tiers), key=lambda part: not part.ranks_by_title)
    return Criterion(
        condition=all_of(*conditions) if operator == "and" else any_of(*conditions),
        tiers=ranked[0].tiers if ranked else (),
        ranks_by_title=any(part.ranks_by_title for part in ranked),
        words=sum(part.words for part in parts),
        depth=max((part.depth if part.operator == operator else part.depth + 1 for part in parts), default=0),
        operator=operator,
    )


def exclude(criterion: Criterion) -> Criterion:
    return Criterion(not_(criterion.condition), words=criterion.words, depth=criterion.depth + 1)


def _own_number(record_id: str) -> str:
    return number_key(record_id.partition(":")[2])


def _carries(document: Document, kind: str, value: str) -> bool:
    if kind == "id":
        return value in (document.id, *document.replaces)
    return any(fact.kind == kind and number_key(fact.value) == number_key(value) for fact in document.identifiers)


def _look_up_identifier(index: Index, kind: str, value: str) -> Condition:
    """Return a condition for the records that have a number as this kind of identifier.

    All numbers are indexed together, and an ISSN, a JP number and a TRC number each have eight digits. So the few
    records that have the digits are read, and the right ones are asked for by their own numbers.
    """
    key = _own_number(value) if kind == "id" else number_key(value)
    has_digits = terms("number", [key])
    right_by_source: dict[str, list[str]] = {}
    wrong = set()
    for hit in index.search("bib", Plan(any_of(has_digits), limit=MOST_HITS)).hits:
        document = json.decode(hit.body, type=Document)
        if _carries(document, kind, value):
            right_by_source.setdefault(document.source, []).append(_own_number(document.id))
        else:
            wrong.add(_own_number(document.id))
    wanted = (all_of(terms("source", [source]), terms("number", own)) for source, own in right_by_source.items())
    unwanted = terms("number", sorted(wrong.difference([key], *right_by_source.values())))
    return all_of(has_digits, any_of(*wanted), not_(unwanted))


def _resolve_identifiers(index: Index, condition: Condition) -> Condition:
    """Return the condition with each identifier in it looked up."""
    match condition:
        case Terms(name, (kind, value)) if name == _IDENTIFIER:
            return _look_up_identifier(index, kind, value)
        case AllOf(parts):
            return all_of(*(_resolve_identifiers(index, part) for part in parts))
        case AnyOf(parts):
            return any_of(*(_resolve_identifiers(index, part) for part in parts))
        case Not(part):
            return not_(_resolve_identifiers(index, part))
    return condition


def fetch_range(index: Index, criterion: Criterion, sort: Sort, start: int, count: int) -> HitRange:
    """Return the total, and `count` hits from the position `start`, which is counted from 1."""
    if not 1 <= start <= LAST_POSITION:
        raise QueryError(f"the start is {start}; it must be from 1 to {LAST_POSITION:,}. Narrow the search to go on")
    limit = min(start - 1 + count, LAST_POSITION) if count else 0
    found = index.search("bib", Plan(_resolve_identifiers(index, criterion.condition), criterion.tiers, sort, limit))
    return HitRange(found.total, [json.decode(hit.body, type=Document) for hit in found.hits[start - 1 :]])
