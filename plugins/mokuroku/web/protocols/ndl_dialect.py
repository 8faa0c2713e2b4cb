"""Rewrites the CQL that NDL Search accepts, and so its clients send, as standard CQL."""

import re

_QUOTED = r'"(?:\\.|[^"\\])*"'
_LETTER = r'[^\s()"=<>/]'
_WORD = rf"(?!(?:and|or|not|prox|sortby)(?!{_LETTER})){_LETTER}+"
# Each pattern matches a quoted term first, so that nothing inside one is rewritten.
_SORT_CLAUSE = re.compile(rf'{_QUOTED}|(?:\sand\s*)?\ssortby\s*=\s*(?P<key>[\w./"]+)', re.IGNORECASE)
_UNQUOTED_WORDS = re.compile(
    rf"{_QUOTED}|(?<!{_LETTER})(?P<start>{_WORD}\s+(?:all|any)\s+)(?P<words>{_WORD}(?:\s+{_WORD})+)", re.IGNORECASE
)


def _quote_words(query: str) -> str:
    """Rewrite `creator all 夏目 芥川` as `creator all "夏目 芥川"`."""
    return _UNQUOTED_WORDS.sub(
        lambda match: f'{match["start"]}"{match["words"]}"' if match["words"] else match[0], query
    )


def _move_sort_keys(query: str) -> str:
    """Rewrite `猫 AND sortBy=title AND ndc=9` as `猫 AND ndc=9 sortBy title`."""
    keys = [match["key"].replace('"', "") for match in _SORT_CLAUSE.finditer(query) if match["key"]]
    if not keys:
        return query
    clauses = _SORT_CLAUSE.sub(lambda match: "" if match["key"] else match[0], query)
    return f"{clauses} sortBy {' '.join(keys)}"


def to_standard_cql(query: str) -> str:
    """Return the query in standard CQL. One that is standard already is not changed."""
    return _quote_words(_move_sort_keys(query))
