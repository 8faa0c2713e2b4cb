"""Parses a page's address, and builds the links that lead on from it."""

import unicodedata
from collections.abc import Iterable
from itertools import chain, repeat
from urllib.parse import quote, urlencode

from fastapi import Request
from starlette.datastructures import QueryParams

Pairs = list[tuple[str, str]]
"""Query parameters, as names and values."""
Clauses = list[tuple[str, str]]
"""Each `q` with its `field`."""

_PARSED_SEPARATELY = ("q", "field", "year_from", "year_to", "after", "offset", "lang")


def _year_filter(parameters: QueryParams) -> Pairs:
    """Join a form's two year boxes into one `year` parameter, the earlier year first."""
    ends = [unicodedata.normalize("NFKC", parameters.get(name, "")).strip() for name in ("year_from", "year_to")]
    if not any(ends):
        return []
    return [("year", "-".join(sorted(ends) if all(ends) else ends))]


def clause_pairs(clauses: Clauses) -> Pairs:
    return [pair for text, field in clauses for pair in (("q", text), ("field", field))]


class Address:
    """The address of the page being served. The empty boxes that a form sends are left out of it."""

    def __init__(self, request: Request) -> None:
        parameters = request.query_params
        wanted = parameters.get("lang") or request.headers.get("accept-language", "ja")
        self.language = "ja" if wanted.startswith(("ja", "*")) else "en"
        self.root: str = request.scope["root_path"]
        self._origin = f"{request.url.scheme}://{request.url.netloc}"
        boxes = zip(parameters.getlist("q"), chain(parameters.getlist("field"), repeat("")), strict=False)
        self.clauses: Clauses = [(text, field or "any") for text, field in boxes if text.strip()]
        options = [
            (name, value)
            for name, value in parameters.multi_items()
            if name not in _PARSED_SEPARATELY and value.strip()
        ]
        self.pairs = clause_pairs(self.clauses) + list(dict.fromkeys(options + _year_filter(parameters)))

    def values(self, name: str) -> list[str]:
        return [value for key, value in self.pairs if key == name]

    def query(self, pairs: Iterable[tuple[str, str]]) -> str:
        """Return a query string of these parameters and the reader's language."""
        return f"?{urlencode([*pairs, ('lang', self.language)])}"

    def path(self, path: str) -> str:
        """Return the path, escaped, under the root at which the site is mounted."""
        return f"{self.root}{quote(path, safe='/:')}"

    def absolute(self, path: str) -> str:
        return self._origin + self.path(path)

    def to(self, path: str, /, **query: str) -> str:
        """Return a link to another page, in the reader's language."""
        return self.path(path) + self.query(query.items())

    def without(self, *names: str) -> Pairs:
        return [(name, value) for name, value in self.pairs if name not in names]

    def here(self, **changes: str) -> str:
        """Return a link to this page with some parameters replaced, or dropped if empty. Paging is not kept."""
        pairs = [*self.without(*changes), *({"lang": self.language} | changes).items()]
        kept = [(name, value) for name, value in pairs if value]
        return f"?{urlencode(kept + self._sort_if_bare(kept))}"

    def toggle(self, name: str, value: str) -> str:
        """Return a link to this page with one filter value added, or removed if the page has it."""
        if (name, value) not in self.pairs:
            return self.query([*self.pairs, (name, value)])
        rest = [pair for pair in self.pairs if pair != (name, value)]
        return self.query(rest + self._sort_if_bare(rest))

    def _sort_if_bare(self, pairs: Pairs) -> Pairs:
        """Return a sort for a link that drops the last condition, so that it lists every book and is not the home."""
        is_bare = all(name == "lang" for name, _ in pairs)
        return [("sort", "date")] if self.pairs and is_bare else []
