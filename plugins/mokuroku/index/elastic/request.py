"""A plan → the body of an Elasticsearch search."""

from typing import Any

from mokuroku.index.elastic.pairs import pairs
from mokuroku.index.entry import ORDERS
from mokuroku.index.facets import FACET_NAMES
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
"""A hit scores this, less the number of its position. Every such number is exact as a float."""
_TIE_BREAKERS = ["sort.reading", "id"]
_SORTS: dict[str, list[Any]] = {
    "relevance": ["_score", *_TIE_BREAKERS],
    "date": [{"sort.date": "desc"}, *_TIE_BREAKERS],
    "accession": [{"sort.accession": {"order": "desc", "unmapped_type": "integer", "missing": 0}}, *_TIE_BREAKERS],
    "reading": _TIE_BREAKERS,
}
_BY_DATE = ("date", "accession")


def _sort(plan: Plan) -> list[Any]:
    """An index of an earlier release lacks the later orders, and is still searched."""
    order = "desc" if plan.backwards else "asc"
    by_key = {"order": order, "unmapped_type": "keyword", "missing": "1"}
    return _SORTS.get(plan.sort) or [{f"sort.{plan.sort}": by_key}, {"id": order}]


def query(condition: Condition) -> Json:
    if isinstance(condition, Phrase):
        fields = [f"keys.{column}" for column in condition.columns]
        if len(condition.key) == 1:
            return {"bool": {"should": [{"prefix": {field: condition.key}} for field in fields]}}
        return {"multi_match": {"type": "phrase", "query": pairs(condition.key), "fields": fields}}
    if isinstance(condition, Start):
        return (
            {"terms": {"starts": condition.whole_words()}}
            if condition.whole
            else {"regexp": {"starts": condition.pattern()}}
        )
    if isinstance(condition, Not):
        return {"bool": {"must_not": query(condition.part)}}
    if isinstance(condition, Terms):
        return {
            "terms": {
                f"{'facets' if condition.name in FACET_NAMES else 'terms'}.{condition.name}": list(condition.values)
            }
        }
    parts = [query(part) for part in condition.parts]
    if isinstance(condition, AllOf):
        return {"bool": {"filter": parts}} if parts else {"match_all": {}}
    return {"bool": {"should": parts, "minimum_should_match": condition.at_least}} if parts else {"match_none": {}}


def _scored(rank: int, tier: Tier) -> Json:
    """A function can only add to a score, so it is given how much shorter than the longest a text is."""
    longest = (TIER_SIZE - 1) * bool(tier.measure)
    fixed = {"constant_score": {"filter": query(tier.condition), "boost": _TOP_SCORE - rank * TIER_SIZE - longest}}
    brevity = {"field": f"brevity.{tier.measure}", "missing": 0}
    return (
        {"function_score": {"query": fixed, "field_value_factor": brevity, "boost_mode": "sum"}} if longest else fixed
    )


def _ranked(plan: Plan, ids: list[str] | None) -> Json:
    """A hit scores by its best tier alone, so the score says which tier that is."""
    tiers = [_scored(*each) for each in enumerate(plan.tiers if plan.sort == "relevance" else ())]
    # `must` comes before `should`, and `filter` after it: so no tier is looked up in a segment with none of the ids.
    known = {"must": {"constant_score": {"filter": {"ids": {"values": ids}}, "boost": 0}}}
    match = {"filter": query(plan.match)} if ids is None else known
    return {"bool": {**match, "should": [{"dis_max": {"queries": tiers}}] if tiers else []}}


def _search_after(plan: Plan, after: Position) -> list[Any]:
    number, *rest = after
    if plan.sort == "relevance":
        return [_TOP_SCORE - number if number < len(plan.tiers) * TIER_SIZE else 0, *rest]
    if plan.sort in ORDERS:
        return [f"{number}{after[1]}", after[2]]
    return [-number, *rest] if plan.sort in _BY_DATE else rest


def position(plan: Plan, sort_values: list[Any]) -> Position:
    *numbers, reading, record_id = sort_values
    if plan.sort in ORDERS:
        return int(reading[0]), reading[1:], record_id
    if plan.sort == "relevance":
        return (
            _TOP_SCORE - round(numbers[0]) if plan.tiers and numbers[0] else len(plan.tiers) * TIER_SIZE,
            reading,
            record_id,
        )
    return -numbers[0] if numbers else 0, reading, record_id


def ids_request(condition: Condition, most: int) -> Json:
    """For the ids of any `most` entries that meet the condition. The node stops looking when it has them."""
    only_ids = {"stored_fields": "_none_", "docvalue_fields": ["id"]}
    return {"query": {"constant_score": {"filter": query(condition)}}, "size": most, "terminate_after": most} | only_ids


def headings_request(after: str, limit: int) -> Json:
    listed = {"size": limit, "sources": [{"term": {"terms": {"field": "headings"}}}], "after": {"term": after}}
    return {"size": 0, "aggs": {"headings": {"composite": listed}}}


def request(plan: Plan, ids: list[str] | None = None) -> Json:
    """`ids` are all that match, if they are known."""
    body = {"query": _ranked(plan, ids), "size": plan.limit, "sort": _sort(plan), "track_total_hits": True}
    if plan.after:
        body["search_after"] = _search_after(plan, plan.after)
    if plan.facets:
        body["aggs"] = {name: {"terms": {"field": f"facets.{name}", "size": FACET_VALUES}} for name in plan.facets}
    return body
