"""Parses `match=boolean`: OR, NOT or -word, and brackets. Adjacent words are joined by AND, which binds tighter."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from mokuroku.index.plan import Condition, all_of, any_of, not_

_TOKEN = re.compile(r"""[-－]?["“”＂][^"“”＂]*["“”＂]|[-－]?[(（]|[)）]|[^\s()（）]+""")
# In 図書館 -その歴史- the dashes go round a subtitle.
_BETWEEN_DASHES = re.compile(r"(?<!\S)[-－]([^-－\s][^-－]*)[-－](?!\S)")
_MAX_DEPTH = 8

MatchWord = Callable[[str, bool], Condition]
"""Returns the condition for a word or a quoted phrase, given whether the query excludes it."""


class BooleanQuery(NamedTuple):
    condition: Condition
    wanted: list[str]
    """The words that are asked for, and not excluded."""


class _Parser:
    """Parses any text. An unpaired bracket, or an operator without an operand, is passed over."""

    def __init__(self, text: str, match_word: MatchWord) -> None:
        self._tokens = _TOKEN.findall(_BETWEEN_DASHES.sub(r" \1 ", text))[::-1]
        self._match_word = match_word
        self.has_operators = False
        self.wanted: list[str] = []

    def expression(self, depth: int = 0, *, is_excluded: bool = False) -> Condition | None:
        """Read up to the closing bracket or the end. Return None if there is no word before it."""
        alternatives: list[list[Condition]] = [[]]
        while self._tokens:
            operator = unicodedata.normalize("NFKC", self._tokens[-1])
            if operator == ")":
                self._tokens.pop()
                if depth:
                    break
            elif operator in ("AND", "OR"):
                self._tokens.pop()
                if alternatives[-1]:
                    self.has_operators = True
                if operator == "OR":
                    alternatives.append([])
            elif (operand := self._operand(depth, is_excluded)) is not None:
                alternatives[-1].append(operand)
        conditions = [all_of(*operands) for operands in alternatives if operands]
        return any_of(*conditions) if conditions else None

    def _operand(self, depth: int, is_excluded: bool) -> Condition | None:
        """Read a word or a bracket, with any NOT or dash before it."""
        token, is_negated = self._tokens.pop(), False
        while unicodedata.normalize("NFKC", token) == "NOT" and self._tokens:
            token, is_negated = self._tokens.pop(), not is_negated
        if token[0] in "-－" and token[1:2] not in "-－":
            token, is_negated = token[1:], not is_negated
        is_excluded = is_excluded != is_negated
        condition = None
        if token in "(（" and depth < _MAX_DEPTH:
            condition = self.expression(depth + 1, is_excluded=is_excluded)
        elif re.search(r"\w", token):
            condition = self._match_word(token, is_excluded)
            if not is_excluded:
                self.wanted.append(token)
        if condition is None or not is_negated:
            return condition
        self.has_operators = True
        return not_(condition)


def parse_boolean(text: str, match_word: MatchWord) -> BooleanQuery | None:
    """Return the query, or None if the text has no operator and so means what its words do."""
    parser = _Parser(text, match_word)
    condition = parser.expression()
    return BooleanQuery(condition, parser.wanted) if condition is not None and parser.has_operators else None
