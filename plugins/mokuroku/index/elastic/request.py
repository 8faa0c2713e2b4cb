"""Translates a plan into the body of an Elasticsearch search, and a hit's sort values back into its position."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from mokuroku.index.entry import ORDERS
from mokuroku.index.facets import AGGREGATED_FIELDS, FACET_NAMES, LOCAL, local_prefix
from mokuroku.index.ngrams import bigrams
from mokuroku.index.plan import (
    FACET_VALUES,
    TIER_SIZE,
    AllOf,
    Condition,
    Not,
    Phrase,
    Plan,
    Position,
    Start,
    Terms,
    Tier,
)

Json = dict[str, Any]

_MAX_TIERS = 100
_TOP_SCORE = _MAX_TIERS * TIER_SIZE
"""A hit's score is this less `Position.number`. It is small enough for every score to be exact as a float."""
_TIE_BREAKERS = ["sort.reading", "id"]
_SORTS: dict[str, list[Any]] = {
    "relevance": ["_score", *_TIE_BREAKERS],
    "date": [{"sort.date": "desc"}, *_TIE_BREAKERS],
    "accession": [{"sort.accession": {"order": "desc", "unmapped_type": "integer", "missing": 0}}, *_TIE_BREAKERS],
    "reading": _TIE_BREAKERS,
}
_BY_DATE = ("date", "accession")

_MAX_CLAUSES = 1000
"""OpenSearch, and Elasticsearch on a small heap, refuse a Lucene query of over 1,024 clauses. The node adds a few."""
_MAX_CONDITION_CLAUSES = _MAX_CLAUSES - _MAX_TIERS
"""This leaves at least one clause for every tier."""

SHARD_SIZE = 200
"""How many of a facet's commonest values each shard reports at first."""


_FORMER_FIELDS = {"author_key": "terms.author", "series_key": "terms.series"}
"""Where an earlier release's index has these terms. It is searched until the next publish has rebuilt it."""


class _Query(NamedTuple):
    body: Json
    clauses: int
    """The most that the node counts for it: one for each field of a phrase, and two for a list of terms."""


def _terms_query(condition: Terms) -> _Query:
    parent = "facets" if condition.name in AGGREGATED_FIELDS else "terms"
    query = {"terms": {f"{parent}.{condition.name}": list(condition.values)}}
    if former_field := _FORMER_FIELDS.get(condition.name):
        return _Query({"bool": {"should": [query, {"terms": {former_field: list(condition.values)}}]}}, 4)
    return _Query(query, 2)


def _sort(plan: Plan) -> list[Any]:
    """Return the sort clause. `unmapped_type` lets it run on an earlier release's index, which lacks some fields."""
    order = "desc" if plan.backwards else "asc"
    by_key = {"order": order, "unmapped_type": "keyword", "missing": "1"}
    return _SORTS.get(plan.sort) or [{f"sort.{plan.sort}": by_key}, {"id": order}]


def _as_subquery(query: _Query) -> _Query:
    """Return a query with the same hits that counts as one clause.

    The node runs a function's filter as a Lucene query of its own. An entry scores 2 if it passes, and 1 otherwise.
    This tests entries one at a time, so it is slower than the query itself.
    """
    return _Query({"function_score": {"functions": [{"filter": query.body, "weight": 2}], "min_score": 2}}, 1)


def _fit(conditions: Iterable[Condition], max_clauses: int) -> list[_Query]:
    """Translate the conditions, and make subqueries of the largest until together they are within the limit."""
    queries = [_translate(condition) for condition in conditions]
    excess = sum(query.clauses for query in queries) - max_clauses
    for index, query in sorted(enumerate(queries), key=lambda pair: -pair[1].clauses):
        if excess <= 0:
            break
        queries[index] = _as_subquery(query)
        excess -= query.clauses - 1
    return queries


def _flatten(queries: list[_Query], occurrence: str) -> list[Json]:
    """Return the queries' bodies, with each `bool` that has only this kind of clause replaced by its clauses.

    Elasticsearch refuses queries that are nested over 30 deep, as eight brackets round a word otherwise would be.
    """
    bodies: list[Json] = []
    for query in queries:
        inner = query.body.get("bool", {})
        bodies += inner[occurrence] if inner.keys() == {occurrence} else [query.body]
    return bodies


def _translate_phrase(phrase: Phrase) -> Json:
    fields = [f"keys.{column}" for column in phrase.columns]
    if len(phrase.key) == 1:
        return {"bool": {"should": [{"prefix": {field: phrase.key}} for field in fields]}}
    return {"multi_match": {"type": "phrase", "query": bigrams(phrase.key), "fields": fields}}


def _translate(condition: Condition) -> _Query:
    if isinstance(condition, Phrase):
        return _Query(_translate_phrase(condition), len(condition.columns))
    if isinstance(condition, Start) and condition.whole:
        return _Query({"terms": {"starts": condition.whole_words()}}, 2)
    if isinstance(condition, Start):
        return _Query({"regexp": {"starts": condition.pattern()}}, 1)
    if isinstance(condition, Terms):
        return _terms_query(condition)
    if isinstance(condition, Not):
        parts = _fit([condition.part], _MAX_CONDITION_CLAUSES - 1)  # the node adds a match_all
        return _Query({"bool": {"must_not": _flatten(parts, "should")}}, parts[0].clauses + 1)
    if not condition.parts:
        return _Query({"match_all": {}} if isinstance(condition, AllOf) else {"match_none": {}}, 1)
    parts = _fit(condition.parts, _MAX_CONDITION_CLAUSES)
    clauses = sum(part.clauses for part in parts)
    if isinstance(condition, AllOf):
        return _Query({"bool": {"filter": _flatten(parts, "filter")}}, clauses)
    return _Query({"bool": {"should": _flatten(parts, "should")}}, clauses)


def to_query(condition: Condition) -> Json:
    """Return the query for a condition, to be run as a filter."""
    return _translate(condition).body


def _tier_query(rank: int, tier: Tier, condition: Json) -> Json:
    """Return a query that gives the hits of one tier their scores.

    A function can only add to a score. So a tier that has a measure starts from the score of the highest value,
    and adds the field `brevity`, which says how far below that a hit's value is.
    """
    max_measure = TIER_SIZE - 1 if tier.measure else 0
    score = _TOP_SCORE - rank * TIER_SIZE - max_measure
    constant = {"constant_score": {"filter": condition, "boost": score}}
    if not tier.measure:
        return constant
    measure_boost = {"field": f"brevity.{tier.measure}", "missing": 0}
    return {"function_score": {"query": constant, "field_value_factor": measure_boost, "boost_mode": "sum"}}


def _ranked_query(plan: Plan, ids: list[str] | None) -> Json:
    """Return the plan's query. Only a hit's best tier counts, so its score says which tier that is."""
    if ids is None:
        query = _translate(plan.match)
        match = {"filter": query.body}
    else:
        # The node evaluates `must` before `should`, but `filter` after it. With `must`, no tier is looked up in a
        # segment that has none of the ids.
        query = _Query({"ids": {"values": ids}}, 1)
        match = {"must": {"constant_score": {"filter": query.body, "boost": 0}}}
    tiers = plan.tiers if plan.sort == "relevance" else ()
    conditions = _fit((tier.condition for tier in tiers), _MAX_CLAUSES - query.clauses)
    scored = [_tier_query(rank, tier, conditions[rank].body) for rank, tier in enumerate(tiers)]
    return {"bool": {**match, "should": [{"dis_max": {"queries": scored}}] if scored else []}}


def _search_after(plan: Plan, after: Position) -> list[Any]:
    """Return the sort values of the hit at a position. It is the inverse of `position`."""
    if plan.sort in ORDERS:
        return [f"{after.number}{after.key}", after.id]
    if plan.sort == "relevance":
        is_in_a_tier = after.number < len(plan.tiers) * TIER_SIZE
        return [_TOP_SCORE - after.number if is_in_a_tier else 0, after.key, after.id]
    if plan.sort in _BY_DATE:
        return [-after.number, after.key, after.id]
    return [after.key, after.id]


def position(plan: Plan, sort_values: list[Any]) -> Position:
    """Return the position of a hit that has these sort values."""
    if plan.sort in ORDERS:
        prefixed_key, record_id = sort_values
        return Position(int(prefixed_key[0]), prefixed_key[1:], record_id)
    if plan.sort == "relevance":
        score, reading, record_id = sort_values
        number = _TOP_SCORE - round(score) if plan.tiers and score else len(plan.tiers) * TIER_SIZE
        return Position(number, reading, record_id)
    if plan.sort in _BY_DATE:
        date, reading, record_id = sort_values
        return Position(-date, reading, record_id)
    reading, record_id = sort_values
    return Position(0, reading, record_id)


def ids_request(condition: Condition, limit: int) -> Json:
    """Ask for the ids of any `limit` entries that meet the condition. The node stops looking when it has them."""
    return {
        "query": {"constant_score": {"filter": to_query(condition)}},
        "size": limit,
        "terminate_after": limit,
        "stored_fields": "_none_",
        "docvalue_fields": ["id"],
    }


def counts_request(conditions: Iterable[Condition], within: Condition) -> Json:
    """Ask how many of the entries `within` a condition meet each of the others."""
    counts = {"filters": {"filters": [to_query(condition) for condition in conditions]}}
    return {"query": {"constant_score": {"filter": to_query(within)}}, "size": 0, "aggs": {"counts": counts}}


def headings_request(after: str, limit: int) -> Json:
    """Ask for the first heading terms beyond `after`, with their numbers of books."""
    composite = {"size": limit, "sources": [{"term": {"terms": {"field": "headings"}}}], "after": {"term": after}}
    return {"size": 0, "aggs": {"headings": {"composite": composite}}}


def _facet_aggregation(name: str, shard_size: int) -> Json:
    """Ask for more values than are shown, so that `is_exact` can tell how far behind the others are."""
    sizes = {"size": 2 * FACET_VALUES, "shard_size": shard_size}
    if name in FACET_NAMES:
        values = {"field": f"facets.{name}"}
    else:
        values = {"field": f"facets.{LOCAL}", "include": f"{local_prefix(name)}.*"}
    return {"terms": {**values, **sizes, "show_term_doc_count_error": True}}


def facet_value(name: str, key: str) -> str:
    """Return the value that the key of one of a facet's buckets stands for."""
    return key if name in FACET_NAMES else key.removeprefix(local_prefix(name))


def is_exact(aggregation: Json) -> bool:
    """Return whether a facet's first `FACET_VALUES` buckets are certainly its commonest values, fully counted.

    A shard reports only its own commonest values. The node says how many hits any value may have lost by that.
    """
    max_error, buckets = aggregation["doc_count_error_upper_bound"], aggregation["buckets"]
    if max_error == 0:
        return True
    if any(bucket["doc_count_error_upper_bound"] for bucket in buckets):
        return False
    return bool(buckets[-1]["doc_count"] + max_error < buckets[FACET_VALUES - 1]["doc_count"])


def facet_request(condition: Condition, name: str, shard_size: int) -> Json:
    """Ask for one facet alone, with this many values from each shard."""
    query = {"constant_score": {"filter": to_query(condition)}}
    return {"query": query, "size": 0, "aggs": {name: _facet_aggregation(name, shard_size)}}


def search_request(plan: Plan, ids: list[str] | None = None) -> Json:
    """Ask for a plan's page, total and facets. `ids` are those of all its hits, if they are already known."""
    body = {"query": _ranked_query(plan, ids), "size": plan.limit, "sort": _sort(plan), "track_total_hits": True}
    if plan.after:
        body["search_after"] = _search_after(plan, plan.after)
    if plan.facets:
        body["aggs"] = {name: _facet_aggregation(name, SHARD_SIZE) for name in plan.facets}
    return body
