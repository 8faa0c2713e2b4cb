"""Criteria in several fields, joined by AND, OR and NOT, and their hits by position: what SRU and OpenSearch ask."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from msgspec import json

from mokuroku.choices import Sort
from mokuroku.documents.model import Document
from mokuroku.errors import QueryError
from mokuroku.index.engine import Index
from mokuroku.index.plan import Condition, Plan, Tier, all_of, any_of, not_
from mokuroku.keys.identifiers import number_key
from mokuroku.search.conditions import terms
from mokuroku.search.filters import filter_condition, published_in
from mokuroku.search.query import Clause, understand
from mokuroku.search.searcher import MOST_HITS
from mokuroku.search.sought import Sought

LAST_POSITION = MOST_HITS
"""The engines page by cursor, so a position is reached by reading every hit before it."""


@dataclass(frozen=True)
class Filter:
    """Any of the values will do, and with none it matches nothing."""

    name: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Number:
    kind: str
    """That of one of a document's `identifiers`, or `id`."""
    value: str


@dataclass(frozen=True)
class Published:
    months: range
    """Counted from January of the year 0."""


@dataclass(frozen=True)
class InNotes:
    text: str


@dataclass(frozen=True)
class And:
    parts: tuple["Criterion", ...]


@dataclass(frozen=True)
class Or:
    parts: tuple["Criterion", ...]


@dataclass(frozen=True)
class Excluded:
    part: "Criterion"


Criterion = Clause | Filter | Published | Number | InNotes | And | Or | Excluded


class Stretch(NamedTuple):
    total: int
    documents: list[Document]


def leaves(criterion: Criterion) -> Iterator[Criterion]:
    if isinstance(criterion, And | Or):
        for part in criterion.parts:
            yield from leaves(part)
    elif isinstance(criterion, Excluded):
        yield from leaves(criterion.part)
    else:
        yield criterion


def _own_number(record_id: str) -> str:
    return number_key(record_id.partition(":")[2])


def _has(document: Document, number: Number) -> bool:
    if number.kind == "id":
        return number.value in (document.id, *document.replaces)
    key = number_key(number.value)
    return any(each.kind == number.kind and number_key(each.value) == key for each in document.identifiers)


def _numbered(index: Index, number: Number) -> Condition:
    """All numbers are indexed together, and an ISSN, a JP number and a TRC number each have eight digits.

    So the few records that have the digits are read, and those that have them as this kind are asked for.
    """
    key = _own_number(number.value) if number.kind == "id" else number_key(number.value)
    has_digits = terms("number", [key])
    found = [
        json.decode(hit.body, type=Document)
        for hit in index.search("bib", Plan(any_of(has_digits), limit=MOST_HITS)).hits
    ]
    right: dict[str, list[str]] = {}
    wrong = set()
    for each in found:
        if _has(each, number):
            right.setdefault(each.source, []).append(_own_number(each.id))
        else:
            wrong.add(_own_number(each.id))
    wanted = (all_of(terms("source", [source]), terms("number", own)) for source, own in right.items())
    return all_of(has_digits, any_of(*wanted), not_(terms("number", sorted(wrong.difference([key], *right.values())))))


def stretch(index: Index, criterion: Criterion, sort: Sort, start: int, count: int) -> Stretch:
    """So many hits from a position, counted from 1. As in any search, a title clause ranks them, or else the first."""
    if not 1 <= start <= LAST_POSITION:
        raise QueryError(f"the start is {start}; it must be from 1 to {LAST_POSITION:,}. Narrow the search to go on")
    rankings: list[tuple[bool, tuple[Tier, ...]]] = []

    def exists(condition: Condition) -> bool:
        return index.search("bib", Plan(condition, limit=0)).total > 0

    def condition(part: Criterion, is_wanted: bool) -> Condition:
        match part:
            case And(parts):
                return all_of(*(condition(each, is_wanted) for each in parts))
            case Or(parts):
                return any_of(*(condition(each, is_wanted) for each in parts))
            case Excluded(excluded):
                return not_(condition(excluded, not is_wanted))
            case Filter(name, values):
                return filter_condition({name: values}) if values else any_of()
            case Published(months):
                return published_in(months)
            case Number():
                return _numbered(index, part)
            case InNotes(text):
                return Sought(text, "words", finds_numbers=False).spelt(("notes",))
        query = understand([part], exists)
        if is_wanted and query.tiers:
            rankings.append((part.field != "title", (*query.tiers, *query.respelt_tiers)))
        return query.match

    match = condition(criterion, True)
    _, tiers = min(rankings, key=lambda each: each[0], default=(False, ()))
    found = index.search("bib", Plan(match, tiers, sort, min(start - 1 + count, LAST_POSITION) if count else 0))
    return Stretch(found.total, [json.decode(hit.body, type=Document) for hit in found.hits[start - 1 :]])
