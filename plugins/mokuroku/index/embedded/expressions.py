"""Conditions as FTS5 expressions. Keys hold only letters and digits, so nothing in them can end a quoted string."""

from math import prod
from typing import NamedTuple

from mokuroku.index.embedded.rows import term_token
from mokuroku.index.entry import EDGE, pairs
from mokuroku.index.plan import AllOf, Condition, Phrase, Terms
from mokuroku.keys.kana import hiragana

# Roughly how often a letter stands in a key. A wrong guess costs time, never a hit.
_SHARES = {
    letter: share
    for letters, share in {"ウンイ" + EDGE: 0.09, "シヨオ": 0.05, "ノクカツキト": 0.035, "コユジタセリア": 0.02}.items()
    for letter in letters + hiragana(letters)
}
_OTHER_LETTER, _KANJI = 0.01, 0.001
_KEYS_IN_A_ROW = 200
_UNIQUE_TERMS = ("isbn", "number", "written", "folded", "reading", "generated")
_ENOUGH = 3


def expression(condition: Condition) -> str:
    if isinstance(condition, Phrase):
        phrase = f'"{pairs(condition.key)}"' if len(condition.key) > 1 else f'"{condition.key}"*'
        return f"{{{' '.join(condition.columns)}}}:{phrase}"
    if isinstance(condition, Terms):
        return "({})".format(" OR ".join(f'"{term_token(condition.name, each)}"' for each in condition.values))
    return f"({(' AND ' if isinstance(condition, AllOf) else ' OR ').join(map(expression, condition.parts))})"


class Sieve(NamedTuple):
    """Lets through every row that meets a condition, and some that do not."""

    share: float
    """A guess at the share of all rows that it lets through."""
    expression: str


def _token(token: str) -> Sieve:
    share = prod(_SHARES.get(letter, _OTHER_LETTER if letter < "㐀" else _KANJI) for letter in token)
    return Sieve(min(1, _KEYS_IN_A_ROW * share), f'"{token}"' if len(token) > 1 else f'"{token}"*')


def _rarest(sieves: list[Sieve]) -> Sieve:
    chosen = sorted(set(sieves))[:_ENOUGH]
    chosen = [each for each in chosen if each.share < 1] or chosen[:1]
    return Sieve(prod(each.share for each in chosen), f"({' AND '.join(each.expression for each in chosen)})")


def sieve(condition: Condition) -> Sieve:
    """FTS5 reads the whole list of every pair in a phrase, and pairs such as ヨウ are in most rows.

    A sieve asks only for the few rarest.
    """
    if isinstance(condition, Phrase):
        return _rarest([_token(pair) for pair in pairs(condition.key).split() or [condition.key]])
    if isinstance(condition, Terms):
        return Sieve(1e-6 if condition.name in _UNIQUE_TERMS else 0.1, expression(condition))
    parts = [sieve(part) for part in condition.parts]
    if isinstance(condition, AllOf):
        return _rarest(parts)
    return Sieve(min(1, sum(each.share for each in parts)), f"({' OR '.join(each.expression for each in parts)})")
