"""Lists of headings. They lie in a column, and only their first letters are indexed, as long terms slow a load."""

from tantivy import Query, Searcher

from mokuroku.index.embedded.schema import HEADING_START, SCHEMA

_EVERY_ONE = 60_000


def _beginning_with(searcher: Searcher, start: str) -> list[tuple[str, int]]:
    pattern = "".join(f"\\x{{{ord(letter):x}}}" for letter in start) + "(?s:.*)"
    terms = {"field": "headings", "include": pattern, "size": _EVERY_ONE, "segment_size": _EVERY_ONE}
    found = searcher.aggregate(Query.term_query(SCHEMA, "heading_starts", start, "basic"), {"all": {"terms": terms}})
    return sorted((each["key"], each["doc_count"]) for each in found["all"]["buckets"])


def listed(searcher: Searcher, prefix: str, after: str, limit: int) -> list[tuple[str, int]]:
    found: list[tuple[str, int]] = []
    for start, _ in sorted(searcher.terms_with_prefix("heading_starts", prefix[:HEADING_START])):
        if start >= after[:HEADING_START] and len(found) < limit:
            found += [
                each for each in _beginning_with(searcher, start) if each[0] > after and each[0].startswith(prefix)
            ]
    return found[:limit]
