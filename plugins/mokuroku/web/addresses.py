"""What a page's address asks for, and the addresses that lead on from it."""

import unicodedata
from collections.abc import Iterable
from itertools import chain, repeat
from urllib.parse import quote, urlencode

from fastapi import Request
from starlette.datastructures import QueryParams

Pairs = list[tuple[str, str]]
Typed = list[tuple[str, str]]
"""Each `q` with its `field`."""

_READ_APART = ("q", "field", "year_from", "year_to", "after", "lang")


def _years(given: QueryParams) -> Pairs:
    """A form has a box for each end of the range."""
    ends = [unicodedata.normalize("NFKC", given.get(end, "")).strip() for end in ("year_from", "year_to")]
    return [("year", "-".join(sorted(ends) if all(ends) else ends))] if any(ends) else []


def as_pairs(typed: Typed) -> Pairs:
    return [pair for text, field in typed for pair in (("q", text), ("field", field))]


class Address:
    """A form sends its empty boxes too. They ask for nothing, and are left out."""

    def __init__(self, request: Request) -> None:
        given = request.query_params
        wanted = given.get("lang") or request.headers.get("accept-language", "ja")
        self.language = "ja" if wanted.startswith(("ja", "*")) else "en"
        self.root: str = request.scope["root_path"]
        self._origin = f"{request.url.scheme}://{request.url.netloc}"
        boxes = zip(given.getlist("q"), chain(given.getlist("field"), repeat("")), strict=False)
        self.typed: Typed = [(text, field or "any") for text, field in boxes if text.strip()]
        others = [(name, value) for name, value in given.multi_items() if name not in _READ_APART and value.strip()]
        self.options: Pairs = list(dict.fromkeys(others + _years(given)))
        self.pairs = as_pairs(self.typed) + self.options

    def values(self, name: str) -> list[str]:
        return [value for each, value in self.pairs if each == name]

    def query(self, pairs: Iterable[tuple[str, str]]) -> str:
        return f"?{urlencode([*pairs, ('lang', self.language)])}"

    def path(self, path: str) -> str:
        return f"{self.root}{quote(path, safe='/:')}"

    def absolute(self, path: str) -> str:
        return self._origin + self.path(path)

    def to(self, path: str, /, **query: str) -> str:
        return self.path(path) + self.query(query.items())

    def without(self, *names: str) -> Pairs:
        return [pair for pair in self.pairs if pair[0] not in names]

    def here(self, **changes: str) -> str:
        """This page with some parameters replaced, or dropped if empty. It is the first page unless `after` is one."""
        pairs = [*self.without(*changes), *({"lang": self.language} | changes).items()]
        return f"?{urlencode([pair for pair in pairs if pair[1]] + self._still_a_list(pairs))}"

    def toggle(self, name: str, value: str) -> str:
        pairs = [pair for pair in self.pairs if pair != (name, value)]
        return self.query(pairs + ([(name, value)] if pairs == self.pairs else self._still_a_list(pairs)))

    def _still_a_list(self, pairs: Pairs) -> Pairs:
        """Dropping the last condition lists everything, where a bare address would be the home page."""
        return [("sort", "date")] if self.pairs and not any(value for name, value in pairs if name != "lang") else []
