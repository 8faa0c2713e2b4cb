"""The values that settings and arguments choose from. Anything may import this at no cost to start-up."""

from typing import Literal, get_args

Format = Literal["trc", "trc-u", "marc21", "nacsis"]
Field = Literal["any", "title", "author", "subject", "series", "publisher", "isbn", "ndc"]
Match = Literal["words", "prefix", "whole"]
Sort = Literal["relevance", "date", "reading"]
ReadingEngine = Literal["pykakasi", "sudachi"]

FORMATS: tuple[Format, ...] = get_args(Format)
FIELDS: tuple[Field, ...] = get_args(Field)
MATCHES: tuple[Match, ...] = get_args(Match)
SORTS: tuple[Sort, ...] = get_args(Sort)
