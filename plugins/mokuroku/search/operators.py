"""`match=boolean`: OR, NOT or -word, and brackets. Words that stand together are joined by AND, which binds tighter."""

import re
import unicodedata
from typing import NamedTuple

_TOKEN = re.compile(r"""[-－]?["“”＂][^"“”＂]*["“”＂]|[-－]?[(（]|[)）]|[^\s()（）]+""")
# In 図書館 -その歴史- the dashes go round a subtitle.
_BETWEEN_DASHES = re.compile(r"(?<!\S)[-－]([^-－\s][^-－]*)[-－](?!\S)")
_DEEPEST = 8


class Without(NamedTuple):
    part: "Expression"


class Every(NamedTuple):
    parts: list["Expression"]


class Either(NamedTuple):
    parts: list["Expression"]


Expression = str | Without | Every | Either
"""A text is a word or a quoted phrase."""


class _Parser:
    """It takes anything: a bracket without its fellow, or an operator with nothing to work on, is passed over."""

    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.findall(_BETWEEN_DASHES.sub(r" \1 ", text))[::-1]
        self.has_operators = False

    def either(self, depth: int = 0) -> Either:
        groups: list[list[Expression]] = [[]]
        while self._tokens:
            mark = unicodedata.normalize("NFKC", self._tokens[-1])
            if mark in (")", "OR", "AND"):
                self._tokens.pop()
                self.has_operators |= mark != ")" and bool(groups[-1])
                if mark == ")" and depth:
                    break
                groups += [[]] * (mark == "OR")
            else:
                groups[-1] += filter(None, [self._one(depth)])
        return Either([Every(group) for group in groups if group])

    def _one(self, depth: int) -> Expression | None:
        token, negated = self._tokens.pop(), False
        while unicodedata.normalize("NFKC", token) == "NOT" and self._tokens:
            token, negated = self._tokens.pop(), not negated
        if token[0] in "-－" and token[1:2] not in "-－":
            token, negated = token[1:], not negated
        found: Expression | None = token if re.search(r"\w", token) else None
        if token in "(（" and depth < _DEEPEST and (group := self.either(depth + 1)).parts:
            found = group
        self.has_operators |= negated and bool(found)
        return Without(found) if negated and found else found


def parse(text: str) -> Expression | None:
    """None if the text has no operator, and so means what its words do."""
    parser = _Parser(text)
    expression = parser.either()
    return expression if parser.has_operators else None


def wanted(expression: Expression) -> list[str]:
    """The words that are asked for, and not excluded."""
    if isinstance(expression, str):
        return [expression]
    return [] if isinstance(expression, Without) else [word for part in expression.parts for word in wanted(part)]
