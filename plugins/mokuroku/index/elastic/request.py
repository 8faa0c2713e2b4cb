"""Translates a plan into the body of an Elasticsearch search, and a hit's sort values back into its position."""

from typing import Any

from mokuroku.index.entry import ORDERS
from mokuroku.index.facets import FACET_NAMES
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

_TOP_SCORE = 100 * TIER_SIZE
"""A hit's score is this less `Position.number`. It is small enough for every score to be exact as a float."""
_TIE_BREAKERS = ["sort.reading", "id"]
_SORTS: dict[str, list[Any]] = {
    "relevance": ["_score", *_TIE_BREAKERS],
    "date": [{"sort.date": "desc"}, *_TIE_BREAKERS],
    "accession": [{"sort.accession": {"order": "desc", "unmapped_type": "integer", "missing": 0}}, *_TIE_BREAKERS],
    "reading": _TIE_BREAKERS,
}
_BY_DATE = ("date", "accession")


def _sort(plan: Plan) -> list[Any]:
    """Return the sort clause. `unmapped_type` lets it run on an earlier release's index, which lacks some fields."""
    order = "desc" if plan.backwards else "asc"
    by_key = {"order": order, "unmapped_type": "keyword", "missing": "1"}
    return _SORTS.get(plan.sort) or [{f"sort.{plan.sort}": by_key}, {"id": order}]


def to_query(condition: Condition) -> Json:
    if isinstance(condition, Phrase):
        fields = [f"keys.{column}" for column in condition.columns]
        if len(condition.key) == 1:
            return {"bool": {"should": [{"prefix": {field: condition.key}} for field in fields]}}
        return {"multi_match": {"type": "phrase", "query": bigrams(condition.key), "fields": fields}}
    if isinstance(condition, Start) and condition.whole:
        return {"terms": {"starts": condition.whole_words()}}
    if isinstance(condition, Start):
        return {"regexp": {"starts": condition.pattern()}}
    if isinstance(condition, Not):
        return {"bool": {"must_not": to_query(condition.part)}}
    if isinstance(condition, Terms):
        parent = "facets" if condition.name in FACET_NAMES else "terms"
        return {"terms": {f"{parent}.{condition.name}": list(condition.values)}}
    parts = [to_query(part) for part in condition.parts]
    if isinstance(condition, AllOf):
        return {"bool": {"filter": parts}} if parts else {"match_all": {}}
    return {"bool": {"should": parts, "minimum_should_match": condition.at_least}} if parts else {"match_none": {}}


def _tier_query(rank: int, tier: Tier) -> Json:
    """Return a query that gives the hits of one tier their scores.

    A function can only add to a score. So a tier that is ordered by length starts from the score of the longest text,
    and adds the field `brevity`, which says how much shorter than that a text is.
    """
    max_length = TIER_SIZE - 1 if tier.measure else 0
    score = _TOP_SCORE - rank * TIER_SIZE - max_length
    constant = {"constant_score": {"filter": to_query(tier.condition), "boost": score}}
    if not tier.measure:
        return constant
    length_boost = {"field": f"brevity.{tier.measure}", "missing": 0}
    return {"function_score": {"query": constant, "field_value_factor": length_boost, "boost_mode": "sum"}}


def _ranked_query(plan: Plan, ids: list[str] | None) -> Json:
    """Return the plan's query. Only a hit's best tier counts, so its score says which tier that is."""
    tiers = [_tier_query(rank, tier) for rank, tier in enumerate(plan.tiers)] if plan.sort == "relevance" else []
    if ids is None:
        match = {"filter": to_query(plan.match)}
    else:
        # The node evaluates `must` before `should`, but `filter` after it. With `must`, no tier is looked up in a
        # segment that has none of the ids.
        match = {"must": {"constant_score": {"filter": {"ids": {"values": ids}}, "boost": 0}}}
    return {"bool": {**match, "should": [{"dis_max": {"queries": tiers}}] if tiers else []}}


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


def headings_request(after: str, limit: int) -> Json:
    """Ask for the first heading terms beyond `after`, with their numbers of books."""
    composite = {"size": limit, "sources": [{"term": {"terms": {"field": "headings"}}}], "after": {"term": after}}
    return {"size": 0, "aggs": {"headings": {"composite": composite}}}


def search_request(plan: Plan, ids: list[str] | None = None) -> Json:
    """Ask for a plan's page, total and facets. `ids` are those of all its hits, if they are already known."""
    body = {"query": _ranked_query(plan, ids), "size": plan.limit, "sort": _sort(plan), "track_total_hits": True}
    if plan.after:
        body["search_after"] = _search_after(plan, plan.after)
    if plan.facets:
        body["aggs"] = {name: {"terms": {"field": f"facets.{name}", "size": FACET_VALUES}} for name in plan.facets}
    return body
