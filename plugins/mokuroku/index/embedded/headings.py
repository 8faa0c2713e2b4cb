"""Lists of headings, from Tantivy's dictionary of terms. That is read by prefix only, so each step reads little."""

from collections.abc import Iterator
from string import ascii_lowercase, digits

from tantivy import Query, Searcher

from mokuroku.index.embedded.schema import SCHEMA

_FIRST_LETTERS = digits + ascii_lowercase + "".join(map(chr, range(ord("ア"), ord("ン") + 1)))


def _prefixes(prefix: str, after: str) -> Iterator[str]:
    """Ever wider or later ones. Between them they have all the terms beyond `after`, nearly all in order."""
    key = after[len(prefix) :]
    if prefix.islower():  # a list of all the headings of a kind, and not the few under one
        yield from (prefix + key[:size] for size in (3, 2, 1) if len(key) >= size)
        yield from (prefix + letter for letter in _FIRST_LETTERS if letter > key[:1])
    yield prefix


def listed(searcher: Searcher, prefix: str, after: str, limit: int) -> list[tuple[str, int]]:
    """The dictionary's own counts include deleted entries."""
    found: list[tuple[str, int]] = []
    for each in _prefixes(prefix, after):
        for term in sorted(term for term, _ in searcher.terms_with_prefix("headings", each) if term > after):
            after, having = term, Query.term_query(SCHEMA, "headings", term, "basic")
            if count := searcher.search(having, 1).count:  # type: ignore[attr-defined]
                found.append((term, count))
            if len(found) == limit:
                return found
    return found
