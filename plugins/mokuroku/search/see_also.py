"""Follows the see-also references (をも見よ参照) between authorities, such as an author's other pen names."""

from collections.abc import Iterator, Sequence
from itertools import islice

from msgspec import json

from mokuroku.documents.model import Authority
from mokuroku.errors import NoIndexError
from mokuroku.index.engine import Index
from mokuroku.index.plan import Plan, Terms, any_of, is_nothing
from mokuroku.index.terms import id_term
from mokuroku.search.conditions import FIELD_COLUMNS, terms
from mokuroku.search.query import Clause, is_called
from mokuroku.search.results import Suggestion

_MAX_NAMED = 5
"""The references of this many authorities are followed, if several have the name in a query."""
_MAX_LINKED = 1500
_MAX_INWARD = 100


def _search(index: Index, plan: Plan) -> list[Authority]:
    return [json.decode(hit.body, type=Authority) for hit in index.search("authority", plan).hits]


def _linked(index: Index, authorities: Sequence[Authority]) -> list[Authority]:
    """Return the authorities that refer to these, and those that have the number of one that they refer to."""
    ids = tuple(authority.id for authority in authorities)
    target_ids = [link.id for authority in authorities for link in authority.see_also]
    is_linked = any_of(Terms("see_also", ids), terms("number", map(id_term, target_ids)))
    return _search(index, Plan(is_linked, limit=_MAX_LINKED))


def _outward(authority: Authority, linked: list[Authority]) -> Iterator[Suggestion]:
    """Yield the references that the authority records, each by its target's own name if the index has the target."""
    names = {target.id: target.name for target in linked}
    for link in authority.see_also:
        yield Suggestion(names.get(link.id, link.title), link.kind, link.id)


def _inward(authority: Authority, linked: list[Authority]) -> Iterator[Suggestion]:
    """Yield those of the linked authorities that refer to the authority, unless it refers to them itself."""
    outward_ids = {link.id for link in authority.see_also}
    for referrer in linked:
        if referrer.id not in outward_ids and any(link.id == authority.id for link in referrer.see_also):
            yield Suggestion(referrer.name, "see_also", referrer.id)


def of_authorities(index: Index, authorities: Sequence[Authority]) -> list[Suggestion]:
    """Return the entities that are linked to these. A reference joins two entities whichever of them records it."""
    if not authorities:
        return []
    linked = _linked(index, authorities)
    suggestions: list[Suggestion] = []
    for authority in authorities:
        suggestions += _outward(authority, linked)
        suggestions += islice(_inward(authority, linked), _MAX_INWARD)
    return [suggestion for suggestion in suggestions if suggestion.text]


def of_query(index: Index, clauses: Sequence[Clause]) -> list[Suggestion]:
    """Return the entities that are linked to whoever or whatever the query is a name of."""
    has_the_name = any_of(*(is_called(clause.text) for clause in clauses if clause.field in FIELD_COLUMNS))
    if is_nothing(has_the_name):
        return []
    try:
        named = _search(index, Plan(has_the_name, limit=_MAX_NAMED))
    except NoIndexError:  # The books are still worth having.
        return []
    distinct = {(suggestion.id, suggestion.text): suggestion for suggestion in of_authorities(index, named)}
    return list(distinct.values())
