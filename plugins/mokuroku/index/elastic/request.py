"""A plan → the body of an Elasticsearch search."""

from typing import Any

from mokuroku.index.elastic.pairs import pairs
from mokuroku.index.entry import FACETS
from mokuroku.index.plan import FACET_VALUES, TIER_SIZE, AllOf, Condition, Phrase, Plan, Position, Terms

Json = dict[str, Any]

_LAST_TIER = 100
_TIE_BREAKERS = ["sort.reading", "id"]
_SORTS: dict[str, list[Any]] = {
    "relevance": ["_score", "sort.length", *_TIE_BREAKERS],
    "date": [{"sort.date": "desc"}, *_TIE_BREAKERS],
    "reading": _TIE_BREAKERS,
}


def query(condition: Condition) -> Json:
    if isinstance(condition, Phrase):
        fields = [f"keys.{column}" for column in condition.columns]
        if len(condition.key) == 1:
            return {"bool": {"should": [{"prefix": {field: condition.key}} for field in fields]}}
        return {"multi_match": {"type": "phrase", "query": pairs(condition.key), "fields": fields}}
    if isinstance(condition, Terms):
        return {
            "terms": {f"{'facets' if condition.name in FACETS else 'terms'}.{condition.name}": list(condition.values)}
        }
    parts = [query(part) for part in condition.parts]
    if isinstance(condition, AllOf):
        return {"bool": {"filter": parts}} if parts else {"match_all": {}}
    return {"bool": {"should": parts, "minimum_should_match": 1}} if parts else {"match_none": {}}


def _ranked(plan: Plan, ids: list[str] | None) -> Json:
    """A hit scores by its best tier alone, so the score says which tier that is."""
    tiers = [
        {"constant_score": {"filter": query(tier), "boost": _LAST_TIER - number}}
        for number, tier in enumerate(plan.tiers if plan.sort == "relevance" else ())
    ]
    # `must` comes before `should`, and `filter` after it: so no tier is looked up in a segment with none of the ids.
    known = {"must": {"constant_score": {"filter": {"ids": {"values": ids}}, "boost": 0}}}
    match = {"filter": query(plan.match)} if ids is None else known
    return {"bool": {**match, "should": [{"dis_max": {"queries": tiers}}] if tiers else []}}


def _search_after(plan: Plan, after: Position) -> list[Any]:
    number, *rest = after
    if plan.sort == "relevance":
        tier, length = divmod(number, TIER_SIZE)
        return [_LAST_TIER - tier if tier < len(plan.tiers) else 0, length, *rest]
    return [-number, *rest] if plan.sort == "date" else rest


def position(plan: Plan, sort_values: list[Any]) -> Position:
    *numbers, reading, record_id = sort_values
    if plan.sort == "relevance":
        tier = _LAST_TIER - round(numbers[0]) if plan.tiers and numbers[0] else len(plan.tiers)
        return tier * TIER_SIZE + numbers[1], reading, record_id
    return -numbers[0] if numbers else 0, reading, record_id


def ids_request(condition: Condition, most: int) -> Json:
    """For the ids of any `most` entries that meet the condition. The node stops looking when it has them."""
    only_ids = {"stored_fields": "_none_", "docvalue_fields": ["id"]}
    return {"query": {"constant_score": {"filter": query(condition)}}, "size": most, "terminate_after": most} | only_ids


def request(plan: Plan, ids: list[str] | None = None) -> Json:
    """`ids` are all that match, if they are known."""
    body = {"query": _ranked(plan, ids), "size": plan.limit, "sort": _SORTS[plan.sort], "track_total_hits": True}
    if plan.after:
        body["search_after"] = _search_after(plan, plan.after)
    if plan.facets:
        body["aggs"] = {name: {"terms": {"field": f"facets.{name}", "size": FACET_VALUES}} for name in plan.facets}
    return body
