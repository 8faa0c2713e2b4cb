"""The values that settings and arguments choose from. Anything may import this at no cost to start-up."""

import re
from typing import Literal, get_args

Format = Literal["trc", "trc-u", "marc21", "nacsis"]
Field = Literal["any", "title", "author", "subject", "series", "publisher", "isbn", "ndc"]
Match = Literal["words", "prefix", "whole", "boolean"]
Sort = Literal["relevance", "date", "reading"]
PatchUnit = Literal["item", "tag"]
ReadingEngine = Literal["pykakasi", "sudachi"]

FORMATS: tuple[Format, ...] = get_args(Format)
FIELDS: tuple[Field, ...] = get_args(Field)
MATCHES: tuple[Match, ...] = get_args(Match)
PATCH_UNITS: tuple[PatchUnit, ...] = get_args(PatchUnit)
SORTS: tuple[Sort, ...] = get_args(Sort)


def check_id_prefix(prefix: str) -> str:
    """Raises a ValueError for one that could be taken for a built-in prefix, or would not stand in an address."""
    if prefix and not re.fullmatch(
        r"(?!(?:trc|jpmarc|marc|nacsis)$|.*-(?:auth|codes|oai)$)[A-Za-z][\w-]{0,29}", prefix, re.ASCII
    ):
        raise ValueError(
            f"the id prefix {prefix!r} must be a word of your own in ASCII letters and digits, such as branch1"
        )
    return prefix
