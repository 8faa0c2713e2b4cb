"""An entry's keys and terms, as the text that SQLite is given."""

from mokuroku.index.entry import COLUMNS, FACETS
from mokuroku.index.pairs import pairs

FACET_DIVIDER = "\x1f"


def term_token(name: str, value: str) -> str:
    """Hexadecimal keeps the tokenizer from dividing a value or folding its case. No key's letter begins it."""
    return f"_{name}_{value.encode().hex()}"


def term_tokens(terms: dict[str, list[str]]) -> str:
    return " ".join([term_token(name, value) for name, values in terms.items() for value in values])


def facets(terms: dict[str, list[str]]) -> str:
    return FACET_DIVIDER.join([f"{name}={value}" for name in FACETS if name in terms for value in terms[name]])


def columns(terms: str, keys: dict[str, str]) -> list[bytes | str]:
    """`terms` are tokens already."""
    return [terms.encode(), *[pairs(keys[name]).encode() if name in keys else "" for name in COLUMNS]]
