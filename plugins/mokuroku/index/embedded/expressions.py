"""Conditions as FTS5 expressions. Keys hold only letters and digits, so nothing in them can end a quoted string."""

from mokuroku.index.embedded.tokens import key_tokens, term_token
from mokuroku.index.plan import Phrase, Terms


def expression(condition: Phrase | Terms) -> str:
    if isinstance(condition, Phrase):
        phrase = f'"{tokens}"' if (tokens := key_tokens(condition.key)) else f'"{condition.key}"*'
        return f"{{{' '.join(condition.columns)}}}:{phrase}"
    return "({})".format(" OR ".join(f'"{term_token(condition.name, each)}"' for each in condition.values))
